/* Telling a private key by its structure, so that none is published and no public one refused. */
#pragma once

#include "base/bytes.h"

/* In any common format, also armoured or in base64. A bare seed cannot be told from a public key.
 */
bool private_key_is_in(struct bytes file);

/* private_pgp.c: whether these are OpenPGP packets, of which one is a secret key. */
bool private_pgp_is_in(struct bytes packets);

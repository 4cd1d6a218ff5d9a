/* Making a Signature Bundle, with complete credentials. */
#pragma once

#include "domainauth/credentials.h"
#include "domainauth/signature.h"

/* Fills in who signs. The organisation attributes its signature to `user`, or with NULL to a bot.
 */
bool sign_choose_signer(struct arena *arena, const struct credentials *signer, const char *user,
                        struct signing_order *order, struct error *err);
/* Gives the bundle, and the signature in it. The credentials have their chain. */
bool sign_bundle(struct arena *arena, const struct credentials *signer,
                 const struct signing_order *order, const char *path, struct bytes *der,
                 struct signature *signature, struct error *err);

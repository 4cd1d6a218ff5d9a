/* Where a verifier gets the digest of detached content. */
#pragma once

#include "domainauth/signature.h"
#include "domainauth/verify.h"

/*
 * Reads the file once for each hash, however many bundles and threads ask. The caller keeps `fd`
 * open meanwhile. `name` is for messages.
 */
struct plaintext plaintext_of_file(struct arena *arena, int fd, const char *name);
/* The digest that was signed, for a signer whose content was a pipe and cannot be read again. */
struct plaintext plaintext_as_signed(struct signature *signature);

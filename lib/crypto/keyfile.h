/* Keys in files. */
#pragma once

#include "base/file.h"
#include "crypto/key.h"

struct keyfile_options {
    /* Asked only for an encrypted key. The secret stays the callee's; NULL is an error. */
    const struct secret *(*passphrase)(void *context, const char *path, struct error *err);
    void *context;
    bool raw_is_public; /* a bare 32 or 57 bytes are a public key, not a seed */
};

/* Reads PEM, DER, or a raw EdDSA key as bytes, hex or base64. NULL on error. */
struct key *keyfile_read(const char *path, const struct keyfile_options *options,
                         struct error *err);

/* The same, for a file that has been read. */
struct key *keyfile_parse(struct bytes raw, const char *path, const struct keyfile_options *options,
                          struct error *err);

/* PKCS#8 in PEM, encrypted if there is a passphrase. */
bool keyfile_write(const struct key *key, const char *path, const struct secret *passphrase,
                   enum file_mode mode, struct error *err);
/* The same without a passphrase, and followed by more text. It replaces a file of that name. */
bool keyfile_write_before(const struct key *key, const char *rest, const char *path,
                          struct error *err);

/* The SubjectPublicKeyInfo in PEM. NULL on error. */
const char *keyfile_public_pem(struct arena *arena, struct public_key public, struct error *err);

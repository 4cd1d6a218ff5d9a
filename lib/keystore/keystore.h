/* The project's keys: private halves in the key folder, public halves in the lock. */
#pragma once

#include "keystore/journal.h"
#include "keystore/stored.h"

struct key_request {
    const struct site_ring *section;
    const char *id;                  /* NULL to have one made */
    const struct secret *passphrase; /* NULL for none */
    const char *event;               /* for the audit log */
    struct bytes config;             /* of an ECH key that is imported */
};

/* The key folder, a bundle, or a simulation's stand-in. */
struct key_holder {
    enum holding (*holding)(const void *context, const struct lock_key *key);
    const void *context;
};

/* ID.pem; or ID@DOMAIN.pem, where another domain had that id first. */
const char *keystore_path(const struct project *project, const struct lock_key *key);

enum holding keystore_holding(const struct project *project, const struct lock_key *key);
struct key_holder keystore_holder(const struct project *project);
bool keystore_check_place(enum purpose purpose, bool is_in_token, struct error *err);
/* `what` names the key in the error. */
bool keystore_check_not_revoked(const struct lock *lock, struct public_key key, const char *what,
                                struct error *err);

/* The private key, checked against the lock. NULL on error. */
struct key *keystore_load(const struct project *project, const struct lock_key *key,
                          const struct key_access *access, struct error *err);

/* A source is what the user names a key by: a file, a PKCS#11 URI, or "-" for standard input. */
const char *keystore_source_name(const char *source);
/* Of one that is no URI. */
bool keystore_read_source(const char *source, const struct key_access *access, struct secret *raw,
                          struct error *err);
/* Either half. A file is never followed to a token, since anyone may have sent it. NULL on error.
 */
struct key *keystore_read(const char *source, const struct key_access *access, struct error *err);
/* NULL on error. */
struct key *keystore_read_private(const char *source, const struct key_access *access,
                                  struct error *err);
/* Of a file that anyone may read, or a bundle that lacks the next key. */
void keystore_warn(const struct project *project, const struct lock_key *key,
                   const struct key_access *access, struct strings *warnings);

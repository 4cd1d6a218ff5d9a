/* The policies and keys that a check of many files needs, each found once, on any thread. */
#pragma once

#include "base/map.h"
#include "dive/judge.h"

#include <pthread.h>

struct keyring {
    struct dive_directory source;
    const char *url_host;          /* that stands for the coverage's; NULL for an IP address */
    struct dive_coverage coverage; /* of the host that serves the files */
    const char *unchecked;         /* why clients do not check signatures there yet; or NULL */
    pthread_mutex_t mutex;
    struct arena arena;
    struct map policies, keys;
};

/*
 * Keys may be published before a policy asks for them, so a host that has none, or one without a
 * scope, is judged as if it had a strict one, of that draft. Release it also after a failure.
 */
bool keyring_init(struct keyring *keyring, struct dive_directory source, const char *host,
                  enum dive_draft draft, struct error *err);
void keyring_release(struct keyring *keyring);
struct dive_directory keyring_directory(struct keyring *keyring);
/* For files of the coverage's host. */
struct dive_key_source keyring_source(struct keyring *keyring);

/* The keys that a check of many files needs, each found once, on whichever thread asks first. */
#pragma once

#include "dive/judge.h"
#include "site/project.h"

#include <pthread.h>

struct keyring {
    /* From DNS through the client, or, without one, from the project's lock. */
    const struct dive_client *client;
    const struct project *project;
    struct dive_coverage coverage;
    pthread_mutex_t mutex;
    struct arena arena;
    struct map known;
};

/* `host` is where the files are served. Where it has no policy yet, coverage.why_not is set. */
bool keyring_init_dns(struct keyring *keyring, const struct dive_client *client, const char *host,
                      struct error *err);
bool keyring_init_lock(struct keyring *keyring, const struct project *project, const char *host,
                       struct error *err);
void keyring_release(struct keyring *keyring);
struct dive_key_source keyring_source(struct keyring *keyring);

/* The key authority's database. Every error is STATUS_UNKNOWN, but for a file that is not ours. */
#pragma once

#include "base/memory.h"

#define STORE_VERSION 1

enum store_access {
    STORE_READ,
    STORE_WRITE,
    STORE_CREATE, /* writes, and makes the file if need be */
};

/* One thread at a time. */
struct store;

/* NULL on error. */
struct store *store_open(const char *path, enum store_access access, struct error *err);
void store_close(struct store *store);
/* The same, for use as a callback. */
void store_destructor(void *store);

/* Changes stand between these two. Closing, or beginning again, drops what was not committed. */
bool store_begin(struct store *store, struct error *err);
bool store_commit(struct store *store, struct error *err);

struct stored_key {
    int64_t version;    /* 0 where there never was one */
    const char *record; /* the lookup's JSON; NULL where there is none now */
};

bool store_get(struct store *store, struct arena *arena, const char *address, const char *selector,
               struct stored_key *key, struct error *err);
bool store_put(struct store *store, const char *address, const char *selector,
               struct stored_key key, struct error *err);
/* Drops the address's keys and tokens, and keeps its versions. */
bool store_remove(struct store *store, const char *address, size_t *keys, struct error *err);

/* Addresses with keys that differ from it only in case or by a +tag, as one text; or NULL. */
bool store_find_similar(struct store *store, struct arena *arena, const char *address,
                        const char **similar, struct error *err);

struct stored_token {
    int64_t expires;          /* 0 where that address has no such token */
    const char *request;      /* the digest of what used it up; or NULL */
    const char *confirmation; /* of that, from when it is applied until this is sent */
};

bool store_get_token(struct store *store, struct arena *arena, const char *address,
                     const char *token, struct stored_token *stored, struct error *err);
bool store_put_token(struct store *store, const char *address, const char *token,
                     struct stored_token stored, struct error *err);
bool store_drop_token(struct store *store, const char *token, struct error *err);

/* Counts a mail to the mailbox, unless it has had `limit` in the last hour. */
bool store_count_mail(struct store *store, const char *mailbox, int64_t now, int64_t limit,
                      bool *allowed, struct error *err);
bool store_uncount_mail(struct store *store, const char *mailbox, struct error *err);
/* Drops the tokens and counts that no longer matter. */
bool store_tidy(struct store *store, int64_t now, struct error *err);

/* A consistent copy, in a new file. */
bool store_backup(struct store *store, const char *path, struct error *err);

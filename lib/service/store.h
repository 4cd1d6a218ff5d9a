/* The key authority's database. Every error is STATUS_UNKNOWN, but for one that is not ours. */
#pragma once

#include "base/strings.h"
#include "service/sql.h"

#define STORE_VERSION 2

struct store_place {
    const char *name;   /* a file's, or a postgresql:// URI */
    int64_t timeout_ms; /* for which a server may stay silent; 0 for any time */
};

/* One thread at a time. */
struct store {
    struct sql *sql;
    int64_t version; /* an older one is only read */
    bool is_new;     /* opening it made it */
};

bool store_is_remote(const struct store_place *place);
/* False for a name that has a password, or that is meant for something else. */
bool store_check_place(const struct store_place *place, struct error *err);
/* To write, it brings an older database up to date. NULL on error. */
struct store *store_open(const struct store_place *place, enum store_access access,
                         struct error *err);
/* To read. `*is_missing` says that it failed only since nothing has been made there yet. */
struct store *store_open_if_made(const struct store_place *place, bool *is_missing,
                                 struct error *err);
void store_close(struct store *store);
/* The same, for use as a callback. */
void store_destructor(void *store);
/* After readers have closed: a copy of the main file alone is then complete. */
void store_settle(const struct store_place *place);

/* Changes stand between these two. Closing, or beginning again, drops what was not committed. */
bool store_begin(struct store *store, struct error *err);
bool store_commit(struct store *store, struct error *err);

/* store_keys.c */
struct stored_key {
    int64_t version;    /* 0 where there never was one */
    const char *record; /* the lookup's JSON; NULL where there is none now */
};

bool store_get(struct store *store, struct arena *arena, const char *address, const char *selector,
               struct stored_key *key, struct error *err);
bool store_put(struct store *store, const char *address, const char *selector,
               struct stored_key key, struct error *err);
bool store_has_keys(struct store *store, const char *address, bool *has_keys, struct error *err);
/* The records of one address, or for NULL of all, in no order. The text lasts for the call. */
bool store_each_record(struct store *store, const char *address,
                       void (*visit)(void *context, const char *record), void *context,
                       struct error *err);

/* Who changed which key. All but the time, the action and the operator go with the address. */
struct change_entry {
    int64_t time;
    const char *action, *operator; /* the latter is NULL for the address's own request */
    const char *address, *selector;
    int64_t version;
    const char *fingerprint, *methods, *message_id;
};

bool store_log_change(struct store *store, const struct change_entry *entry, struct error *err);
/* Of one address, or for NULL of all, the oldest first. */
bool store_each_change(struct store *store, const char *address,
                       void (*visit)(void *context, const struct change_entry *entry),
                       void *context, struct error *err);
/* Drops the address's keys and requests, and takes it out of the history. Its versions stay. */
bool store_remove(struct store *store, const char *address, const char *operator, int64_t now,
                  size_t *keys, struct error *err);
/* Outside a transaction: takes what was deleted out of the files. */
bool store_wipe(struct store *store, struct error *err);

/* store_requests.c */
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

/* A request's place among those for its key. */
struct claim {
    const char *token, *address, *selector;
    int64_t received; /* by the mail server's word; 0 where that is not known */
    int64_t expires;  /* when no earlier request can be left */

    int64_t arrived;    /* out */
    bool is_superseded; /* out: a later one has been applied */
};

/* A request that has its place already keeps it. */
bool store_claim(struct store *store, struct claim *claim, int64_t now, struct error *err);
bool store_end_claim(struct store *store, const struct claim *claim, bool was_applied,
                     struct error *err);

/* Mails in the last hour: to that mailbox, or for NULL to all. */
bool store_count_mails(struct store *store, const char *mailbox, int64_t now, int64_t *count,
                       struct error *err);
bool store_add_mail(struct store *store, const char *mailbox, int64_t now, struct error *err);
bool store_drop_mail(struct store *store, const char *mailbox, int64_t now, struct error *err);
/* Requests that were claimed, and have been neither applied nor given up. */
bool store_count_waiting(struct store *store, int64_t *count, struct error *err);
/* Drops the tokens, claims and counts that no longer matter, and the history from before that. */
bool store_tidy(struct store *store, int64_t now, int64_t history_from, struct error *err);

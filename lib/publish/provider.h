/* Where zones are hosted. A provider finds a zone, reads RRsets and applies changes; no more. */
#pragma once

#include "base/strings.h"
#include "crypto/secret.h"
#include "http/client.h"
#include "publish/change.h"
#include "zonefile/zone.h"

#define PROVIDER_DEFAULT "rfc2136"
/* Of one answer. A zone may have as many records as a zone file. */
#define PROVIDER_MAX_ANSWER ZONEFILE_MAX_BYTES

/* What is not given is NULL or 0. None of it may come from the site file or the lock. */
struct provider_settings {
    const char *name;
    const char *program; /* the path of domtool-provider-NAME */
    const char *server, *token_path;
    struct strings zone_ids;
    uint16_t dns_port;
    int64_t timeout; /* seconds */
    struct http_client *http;
    const char *(*variable)(const char *name);
    int64_t (*clock)(void);            /* the true time, which servers hold signatures to */
    void (*tell)(const char *message); /* at once, as of a long wait */
};

/* A zone, as far as it has been read. */
struct hosted_zone {
    const char *apex;
    const char *id; /* the provider's own, or NULL */
    bool is_twin;   /* only its id tells it from another of that name */
    void *details;  /* the provider's, from finding it */

    struct zone_reading {
        struct records records; /* that are served, or stand for what the provider works out */
        struct strings names;   /* that exist, though perhaps by records that were not read */
        bool is_whole;
        void *details; /* the provider's */
        struct map asked;
        const struct zone *view; /* or NULL where more has been read since */
    } read;

    const char *destination; /* as the lock knows it */
    struct changes changes;
};

struct provider {
    const struct provider_kind *kind;
    const struct provider_settings *settings;
    struct arena *arena;
    const char *title;   /* for messages */
    const char *address; /* what tells it from others of its kind; or NULL */
    void *state;

    bool is_atomic;       /* a batch comes to be served all at once */
    bool has_conditions;  /* it refuses a batch whose RRsets are no longer as they were read */
    bool follows_no_cuts; /* it serves a zone that its parent, if it has that too, does not delegate
                           */
    size_t capacity;      /* the weight of a batch; 0 for one name at a time */
    int64_t patience;     /* seconds, for a change to show */
    bool is_due_again;    /* apply failed only for throttling, and has waited that out */

    VEC(struct secret) secrets; /* released with it */
    struct strings hidden;      /* what no message may show */
};

struct provider_kind {
    const char *name;
    bool uses_http;
    bool (*open)(struct provider *provider, struct error *err);
    void (*close)(struct provider *provider); /* also where open failed; or NULL */
    /* Sets the apex, if the name is that of a zone here, or is known to lie in one. */
    bool (*find_zone)(struct provider *provider, const char *name, struct hosted_zone *zone,
                      struct error *err);
    /* Reads the whole zone, or at least all that bears on the answer to that question. */
    bool (*read)(struct provider *provider, struct hosted_zone *zone, const char *name,
                 uint16_t type, struct error *err);
    /* Why it cannot hold, or would not serve, the RRset after the change; or NULL. May be NULL. */
    const char *(*objection)(const struct provider *provider, const struct change *change);
    /* Whether its last objection was only that it could not be asked. May be NULL. */
    bool (*has_failed)(const struct provider *provider);
    size_t (*weigh)(const struct provider *provider, const struct change *change);
    bool (*apply)(struct provider *provider, const struct batch *batch, struct error *err);
};

/* NULL for a name that only a program can have. */
const struct provider_kind *provider_built_in(const char *name);
/* Close it whatever the result. */
bool provider_open(struct provider *provider, struct arena *arena,
                   const struct provider_settings *settings, struct error *err);
void provider_close(struct provider *provider);

/* For the providers. */
void provider_tell(const struct provider *provider, const char *format, ...) PRINTF_LIKE(2, 3);
/* The first of the variables, a list that NULL ends, that is set and not empty; or NULL. */
const char *provider_variable(const struct provider *provider, const char *const *names);
/* Guarded memory that lasts as long as the provider. */
char *provider_secret(struct provider *provider, size_t size);
/* The file's text, in such memory. NULL on error. */
char *provider_read_secret(struct provider *provider, const char *path, struct error *err);
/* The start of a text from outside, without any credential that it repeats. */
const char *provider_quote(const struct provider *provider, const char *text);

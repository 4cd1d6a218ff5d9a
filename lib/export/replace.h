/* Whether output may take the place of the file that is there. What people wrote is theirs. */
#pragma once

#include "base/file.h"

#define REPLACE_MAX_FILE (512 * MIB)
/* How much of a file tells whether it is a zone. */
#define REPLACE_PEEK (64 * KIB)

/* What a command writes, in all its formats and in every release. A test may be NULL. */
struct output_kind {
    const char *command;
    const char *advice; /* follows "give -o another name"; or NULL */
    size_t limit;
    bool (*is_text)(struct arena *arena, const char *text);
    bool (*is_binary)(struct arena *arena, struct bytes data);
};

/* Each is in the own_*.c of its name. */
extern const struct output_kind zone_kind, signatures_kind, domainauth_kind, mail_kind;

struct old_file {
    struct bytes data;
    const char *text; /* through charset_normalise(); NULL where it is not text */
};

/* What writing to the path would lose: nothing for a new name, a pipe or a device. */
bool replace_read(struct arena *arena, const char *path, const struct output_kind *kind,
                  struct old_file *old, struct error *err);
/* Whether it is blank, or wholly of that kind. */
bool replace_loses_nothing(const struct old_file *old, const struct output_kind *kind);
/* The two together, with a message that names the way through. */
bool replace_check(const char *path, const struct output_kind *kind, struct error *err);

/* precious.c, for output that can be anything, and so cannot be known again. */

/* False for a site file, a lock, a log or a private key. `site` may be NULL. */
bool replace_spares_precious(const char *path, const char *site, struct error *err);
/* False for a zone file, unless the new content, or its first REPLACE_PEEK bytes, is one too. */
bool replace_spares_zone(const char *path, struct bytes content, struct error *err);

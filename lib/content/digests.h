/* Lists of digests, as sha256sum and its kin write them, in GNU's form or BSD's. */
#pragma once

#include "content/content.h"
#include "crypto/digest.h"

#define DIGESTS_MAX_FILE ((size_t)256 * 1024 * 1024)

struct listed_digest {
    const char *path; /* as content_path() makes it */
    struct digest digest;
};

struct digest_list {
    const char *name;
    enum hash hash;
    bool hash_is_fixed;   /* otherwise the first line shows it, and without a tag it is SHA-2 */
    const char *odd_name; /* out: the first that an editor may have spoilt; or NULL */
    VEC(struct listed_digest) files;
};

/* Honours the request's prefix and excludes. On success the list is not empty. */
bool digests_parse(struct arena *arena, struct bytes text, const struct content_request *request,
                   struct digest_list *list, struct error *err);
/* Reads the file that the list names. */
bool digests_read(struct arena *arena, const struct content_request *request,
                  struct digest_list *list, struct error *err);

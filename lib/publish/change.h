/* What is to become of an RRset. */
#pragma once

#include "dns/record.h"

struct hosted_zone;

struct change {
    struct hosted_zone *zone;
    const char *owner;
    uint16_t type;
    struct records before, after;       /* the whole RRset, other people's records too */
    struct records removals, additions; /* a record whose TTL changes is in both */
    size_t order;                       /* a lower one must be served first */
};

struct changes {
    struct change **items;
    size_t count, capacity;
};

/* Changes to one zone that are sent together. At one name, what leaves comes first. */
struct batch {
    struct hosted_zone *zone;
    struct changes changes;
    bool is_awaited; /* a later batch must not be served before this one */
};

struct batches {
    struct batch *items;
    size_t count, capacity;
};

/* The record of that value, or NULL. */
const struct record *change_find(const struct records *records, const struct record *record);

enum change_standing {
    CHANGE_UNTOUCHED,
    CHANGE_APPLIED, /* whatever others have added since */
    CHANGE_DISTURBED,
};

enum change_standing change_standing(const struct change *change, const struct records *current);
/* "the TYPE record of NAME" */
const char *change_subject(struct arena *arena, const struct change *change);

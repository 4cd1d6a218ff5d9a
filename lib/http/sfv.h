/* Structured Field Values, RFC 9651. */
#pragma once

#include "base/buffer.h"

/* Parameters on one item, or members of one dictionary. The RFC asks for at least 1024. */
#define SFV_MAX_KEYS 4096

enum sfv_type {
    SFV_INTEGER,
    SFV_DECIMAL,
    SFV_STRING,
    SFV_TOKEN,
    SFV_BYTES,
    SFV_BOOLEAN,
    SFV_DATE,
    SFV_DISPLAY_STRING,
    SFV_INNER_LIST,
};

struct sfv_members {
    struct sfv_member *items;
    size_t count, capacity;
};

/* An item or an inner list; in a dictionary or among parameters, with its key. */
struct sfv_member {
    const char *key;
    enum sfv_type type;
    int64_t integer; /* also booleans and dates */
    double decimal;
    struct bytes bytes;      /* strings, tokens and byte sequences; parsed ones end in a NUL */
    struct sfv_members list; /* an inner list's items */
    struct sfv_members parameters;
};

enum sfv_field {
    SFV_ITEM, /* one member */
    SFV_LIST,
    SFV_DICTIONARY,
};

bool sfv_parse(struct arena *arena, struct bytes text, enum sfv_field field,
               struct sfv_members *members, struct error *err);
/* False for a value that the format cannot hold. */
bool sfv_write(struct buffer *out, enum sfv_field field, const struct sfv_members *members);

/* NULL where the key is absent. */
const struct sfv_member *sfv_find(const struct sfv_members *members, const char *key);
/* The member's text if it is a String, or else NULL. */
const char *sfv_string(const struct sfv_member *member);

/* The parser's and the writer's shared grammar. */
#define SFV_KEY_FIRST "abcdefghijklmnopqrstuvwxyz*"
#define SFV_KEY_REST SFV_KEY_FIRST "0123456789_-."
#define SFV_TOKEN_FIRST SFV_KEY_FIRST "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define SFV_TOKEN_REST SFV_TOKEN_FIRST "0123456789!#$%&'+-.^_`|~:/"

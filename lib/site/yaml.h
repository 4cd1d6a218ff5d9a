/* YAML as a tree in which every value knows its place. Aliases share nodes; merges are done. */
#pragma once

#include "base/problems.h"

#define YAML_MAX_FILE ((size_t)32 * 1024 * 1024)
#define YAML_MAX_DEPTH 32
/* Both count an alias as all that it stands for. */
#define YAML_MAX_VALUES ((size_t)2000000)
#define YAML_MAX_TEXT ((size_t)64 * 1024 * 1024)

enum node_kind {
    NODE_NULL,
    NODE_TEXT,
    NODE_LIST,
    NODE_MAPPING,
};

/* A mapping's entry, or a list's item. */
struct field {
    const char *key;
    struct place place; /* of the key, or of the item */
    const struct node *value;
};

struct fields {
    struct field *items;
    size_t count, capacity;
};

struct node {
    enum node_kind kind;
    struct place place;
    const char *text;
    bool is_quoted;
    struct fields fields;
};

/* NULL where the text is not YAML, or is over a limit. Lesser faults are added, too. */
const struct node *yaml_read(struct bytes text, const char *file, struct problems *problems);

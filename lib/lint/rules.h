/* The table of lint rules. */
#pragma once

#include <stdbool.h>

enum severity {
    SEVERITY_NOTE,
    SEVERITY_WARNING,
    SEVERITY_ERROR,
    SEVERITY_UNKNOWN, /* shown as an error, but the exit code says "could not tell" */
};

enum rule {
#define RULE(name, ...) RULE_##name,
#include "lint/rules.def"
#undef RULE
    RULE_COUNT,
};

struct rule_info {
    const char *id;
    enum severity severity; /* the usual one; the explanation says where it differs */
    const char *source, *summary, *explanation;
};

extern const struct rule_info rules[RULE_COUNT];
/* By enum rule, ended by NULL. */
extern const char *const rule_ids[];

const char *severity_name(enum severity severity);

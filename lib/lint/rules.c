#include "lint/rules.h"

#include <stddef.h>

const struct rule_info rules[RULE_COUNT] = {
#define RULE(name, id, severity, ...) {id, SEVERITY_##severity, __VA_ARGS__},
#include "lint/rules.def"
#undef RULE
};

const char *const rule_ids[] = {
#define RULE(name, id, ...) id,
#include "lint/rules.def"
#undef RULE
    NULL,
};

const char *severity_name(enum severity severity)
{
    static const char *const names[] = {"note", "warning", "error", "error"};

    return names[severity];
}

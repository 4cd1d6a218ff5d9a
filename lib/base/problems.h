/* The faults of an input file, collected so that one run reports them all. */
#pragma once

#include "base/map.h"
#include "base/strings.h"

/* Lines and columns count from 1; 0 is unknown. */
struct place {
    const char *file;
    uint32_t line, column;
};

struct problem {
    struct place place;
    const char *message, *fix;
};

struct problems {
    struct arena *arena;
    VEC(struct problem) list;
    struct map seen;
    struct strings warnings; /* of what is sound, but may be a slip */
    size_t reported;         /* counts repeats too: compare it before and after a step */
};

/* A fault that is reached again, as through a YAML alias, is listed once. */
void problems_add(struct problems *problems, struct place place, const char *fix,
                  const char *format, ...) PRINTF_LIKE(4, 5);
void problems_sort(struct problems *problems);

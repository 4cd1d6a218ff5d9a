/* Colour on a terminal. */
#pragma once

#include "base/memory.h"

enum colour {
    COLOUR_RED = 31,
    COLOUR_GREEN = 32,
    COLOUR_YELLOW = 33,
    COLOUR_CYAN = 36,
    COLOUR_PLAIN = 39,
};

/* In bold and in colour, if colour is on. */
static inline const char *colour_paint(struct arena *arena, bool on, enum colour colour,
                                       const char *text)
{
    return on ? arena_printf(arena, "\033[1;%dm%s\033[0m", (int)colour, text) : text;
}

/* The word that a report ends with. */
static inline const char *status_verdict(struct arena *arena, bool on, enum status status)
{
    return colour_paint(arena, on, status == STATUS_OK ? COLOUR_GREEN : COLOUR_RED,
                        status == STATUS_OK        ? "PASS"
                        : status == STATUS_WANTING ? "FAIL"
                                                   : "COULD NOT TELL");
}

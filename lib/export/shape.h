/*
 * Tells a generated file by the form of its lines. Blank lines and the amount of white space do not
 * count. In a pattern, %d stands for digits, %w for a word and %* for anything; each ends where the
 * pattern's next text first occurs, or for the last text, where the line ends with it.
 */
#pragma once

#include "base/memory.h"

#define SHAPE_LINES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Lists are ended by NULL, and any member may be NULL. */
struct shape {
    const char *const *opening; /* the first lines, in this order */
    const char *const *body;    /* each other line is one of these */
    const char *closing;        /* but for the last, which is this */
};

bool shape_fits(const struct shape *shape, const char *text);
/* JSON in any layout: white space goes, and a line end takes the [ or , before each `item`. */
bool shape_fits_json(const struct shape *shape, const char *item, const char *text);
/* One line, as it stands. */
bool shape_line_fits(const char *pattern, const char *line);
/* The lines of a text as patterns, ended by NULL and preceded by `others`. */
const char *const *shape_patterns(struct arena *arena, const char *const *others, const char *text);

/* Small questions about text. Character classes are ASCII, whatever the locale. */
#pragma once

#include "base/buffer.h"

#define TEXT_DIGITS "0123456789"
#define TEXT_LOWER "abcdefghijklmnopqrstuvwxyz"
#define TEXT_UPPER "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define TEXT_LETTERS TEXT_LOWER TEXT_UPPER
#define TEXT_ALNUM TEXT_LETTERS TEXT_DIGITS

/* False for NUL, unlike strchr(). */
bool text_in_set(int character, const char *set);
/* True if the text is not empty and has only those characters. */
bool text_made_of(const char *text, const char *set);
bool text_is_ascii(struct bytes text);
bool text_is_utf8(struct bytes text);
bool text_equal(const char *a, const char *b); /* either may be NULL */
bool text_starts_with(const char *text, const char *prefix);
bool text_ends_with(const char *text, const char *suffix);
char *text_lower(struct arena *arena, const char *text);
char *text_trim(struct arena *arena, const char *text);
/* Takes a line from the front, and returns it without its line feed. */
char *text_take_line(struct arena *arena, const char **text);
const char *text_plural(size_t count); /* "" or "s" */

/* Decimal digits alone, up to `max`. */
bool text_to_number(const char *text, uint64_t max, uint64_t *number);

/* The index of the text, in any case, in a list that NULL ends; or -1. */
int text_choice(const char *text, const char *const *choices);
/* "a, b or c" */
const char *text_list_choices(struct arena *arena, const char *const *choices);
/* The choice that the text is probably a slip for, or NULL. */
const char *text_nearest(const char *text, const char *const *choices);

/*
 * Valid UTF-8 on one line that can drive no terminal: control characters, invisible formatting
 * and stray bytes become \xNN or \uNNNN.
 */
const char *text_printable(struct arena *arena, const char *text);

/* Names the first dash, quote or space that a word processor put in, or is NULL. */
const char *text_find_typographic(struct bytes text);
/* The text with those put back to ASCII. */
struct bytes text_plain_punctuation(struct arena *arena, struct bytes text);

/* Jansson, with strings that are always accepted. */
#pragma once

#include "base/strings.h"

#include <jansson.h>
#include <stdio.h>

/* null for NULL. Text that is not UTF-8 is escaped as by text_printable(). */
json_t *json_text(const char *text);
json_t *json_texts(const struct strings *texts);
/* Writes the value on one line, and drops the reference. */
void json_write_line(FILE *out, json_t *value);
/* The same, as a string. */
const char *json_to_text(struct arena *arena, json_t *value);
/* The member if it is a string, or NULL. */
const char *json_member_text(const json_t *object, const char *name);

/* A member of a JSON object as it was written. Jansson would round its numbers, or refuse them. */
#pragma once

#include "base/json.h"

/* The text of that member of the outermost object, or NULL. Nothing after it is read. */
const char *json_opaque_find(struct arena *arena, const char *text, const char *name);
/*
 * Loads the text, without repeated names. If that member is an object, {} takes its place, and
 * `*opaque` is its text without blanks; otherwise NULL. The result is NULL for what is not JSON.
 */
json_t *json_load_around(struct arena *arena, const char *text, const char *name,
                         const char **opaque, json_error_t *error);
/* The text of an object, with another text for that member, which it must have. */
const char *json_opaque_put(struct arena *arena, const char *text, const char *name,
                            const char *opaque);
/* Its size in UTF-8, however its characters were escaped. */
size_t json_opaque_size(const char *opaque);
/* With all but printable ASCII escaped, which changes no meaning. */
const char *json_opaque_ascii(struct arena *arena, const char *opaque);

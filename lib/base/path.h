/* File names. */
#pragma once

#include "base/memory.h"

/* An absolute name is returned as it is. */
const char *path_join(struct arena *arena, const char *folder, const char *name);
const char *path_folder(struct arena *arena, const char *path);
const char *path_base(const char *path);
/* The absolute path without links, or NULL with errno set. */
const char *path_resolve(struct arena *arena, const char *path);
/* That of the running program, or NULL where the system does not tell. */
const char *path_of_program(struct arena *arena);
/* For resolved paths. A folder is within itself. */
bool path_is_within(const char *path, const char *folder);
/* False only where nothing, not even a dangling link, has that name. */
bool path_exists(const char *path);
/* Whether the path, whose last part is no link, is that resolved one, which may be NULL. */
bool path_leads_to(struct arena *arena, const char *path, const char *resolved);

/* User names: the UsernameCaseMapped profile of RFC 8265. */
#pragma once

#include "base/memory.h"

#define PRECIS_MAX_SIZE 255

/* The name in its one normal form; NULL, with the error, where the profile does not allow it. */
const char *precis_username(struct arena *arena, const char *text, struct error *err);

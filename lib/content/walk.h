/* Finds the files under a request's roots. For content_list(). */
#pragma once

#include "content/content.h"

/* Adds them root by root, and in each folder by name. The error is the first in that order. */
bool walk_roots(struct arena *arena, const struct content_request *request, struct content *content,
                struct error *err);

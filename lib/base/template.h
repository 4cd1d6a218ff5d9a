/* The files of templates/, which the build embeds. */
#pragma once

#include "base/memory.h"

struct template_file {
    const char *name;
    const unsigned char *text;
};

/* Ended by a NULL name. */
extern const struct template_file template_files[];

/*
 * The template, with each @NAME@ replaced. `pairs` is NAME, value, ..., NULL. Values go in as they
 * are, and are not searched again. NULL for an unknown template.
 */
const char *template_fill(struct arena *arena, const char *name, const char *const *pairs);

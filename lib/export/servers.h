/* A signed build, written for a web server or for a later check. */
#pragma once

#include "base/map.h"
#include "content/routes.h"

/* Ended by NULL. The first is the default. */
extern const char *const server_format_names[];

struct server_export {
    int format;
    const struct signatures *signatures;
    const char *name; /* of the variables; or NULL */
    const char *path; /* that the output will have; or NULL */
    struct strings warnings;
    struct routes routes;
    struct map words;      /* for the template */
    const char *site_text; /* of the file at the path, where it is merged into; or NULL */
    bool uses_crlf;
};

/* Refuses a file at the path that can be neither replaced nor merged into. Needs no signatures. */
bool server_export_check_path(const struct server_export *export, struct error *err);
/* Refuses, by name, a file that the format cannot express. */
bool server_export_prepare(struct arena *arena, struct server_export *export, struct error *err);
/* May add warnings. */
void server_export_write(struct arena *arena, struct server_export *export, FILE *out);

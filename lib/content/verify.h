/* Holds a tree, on disk or as it is served, against a signed build. */
#pragma once

#include "content/verdict.h"
#include "http/client.h"

/* The layout from the build or else the site file, as the request overrules it. */
bool verify_choose_layout(struct arena *arena, struct verification *verification,
                          const struct layout_request *request, struct error *err);
/* False where clients would refuse every file, whatever it holds. `base` may be NULL. */
bool verify_check_policy(struct arena *arena, const struct verification *verification,
                         const struct url *base, struct error *err);
/* `own_file` is the file of signatures, which may lie in the tree and cannot be in itself. */
bool verify_tree(struct arena *arena, struct verification *verification,
                 const struct content *content, const char *own_file, struct error *err);
/* deployed.c: asks the client for every path that leads to a file. */
void verify_deployed(struct arena *arena, struct verification *verification,
                     struct http_config *http, const struct url *base);

/* libunbound's contexts. Each has a thread and a cache of its own. */
#pragma once

#include "query/config.h"

struct ub_ctx;

/* Forwards to that resolver, and trusts the anchors. For ub_ctx_delete(); NULL on error. */
struct ub_ctx *context_new(const struct dns_config *config, const struct address *resolver,
                           struct error *err);

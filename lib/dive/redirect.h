/*
 * Redirects are not signed, and a server that was broken into is the very threat. So a redirect may
 * not lead to less than the policy that it came under. For fetch.c.
 */
#pragma once

#include "dive/fetch.h"

bool redirect_is_enforced(const struct dive_fetch *fetch, const struct dive_hop *hop);
/* Whether the present hop, or an earlier one that it is held to, blocks what fails. */
bool redirect_binds_enforcement(const struct dive_fetch *fetch);
/* Each notes in the fetch where a policy was left, and is false if that one is enforced. */
bool redirect_check_hop(struct dive_fetch *fetch);
/* `level` is where the key stands that verified the resource. */
bool redirect_check_key(struct dive_fetch *fetch, const char *level);

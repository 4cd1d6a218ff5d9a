#include "dive/redirect.h"

#include "dns/name.h"

bool redirect_is_enforced(const struct dive_fetch *fetch, const struct dive_hop *hop)
{
    return fetch->ignores_report_only ||
           !strings_contain(&hop->coverage.policy.directives, DIVE_REPORT_ONLY);
}

static bool is_allowed(const struct dive_fetch *fetch)
{
    const char *host = fetch->hop.coverage.host;

    for (size_t i = 0; host && i < fetch->allowed_redirects.count; i++)
        if (name_is_within(host, fetch->allowed_redirects.items[i]))
            return true;
    return false;
}

bool redirect_binds_enforcement(const struct dive_fetch *fetch)
{
    for (size_t i = 0; !is_allowed(fetch) && i < fetch->bounds.count; i++)
        if (redirect_is_enforced(fetch, &fetch->bounds.items[i]))
            return true;
    return redirect_is_enforced(fetch, &fetch->hop);
}

/*
 * A host trusts the keys at and above its own name (section 6.5), and no others. Even a subdomain's
 * may be a customer's. `signer` is NULL where nobody signs.
 */
static bool hold_to_bounds(struct dive_fetch *fetch, const char *signer, const char *how)
{
    struct arena *arena = fetch->download.arena;
    const char *host = fetch->hop.coverage.host;

    for (size_t i = 0; !is_allowed(fetch) && i < fetch->bounds.count; i++) {
        const struct dive_hop *bound = &fetch->bounds.items[i];
        bool blocks = redirect_is_enforced(fetch, bound);

        if ((signer && name_is_within(bound->coverage.host, signer)) ||
            (fetch->weakening && !blocks))
            continue;
        fetch->left = *bound;
        fetch->left_for = host;
        fetch->left_unprotected = !signer;
        fetch->weakening = arena_printf(arena, "a redirect leaves the policy of %s for %.300s, %s",
                                        name_bare(arena, bound->coverage.domain),
                                        url_public_text(arena, &fetch->download.request.url), how);
        if (blocks)
            return false;
    }
    return true;
}

bool redirect_check_hop(struct dive_fetch *fetch)
{
    const struct dive_hop *hop = &fetch->hop;
    const char *how = hop->scope             ? "which is under a policy with other keys"
                      : hop->coverage.domain ? "whose policy does not have it verified"
                                             : "which no DIVE policy protects";

    if (!hold_to_bounds(fetch, hop->scope ? hop->coverage.domain : NULL, how))
        return false;
    if (hop->scope)
        vec_add(fetch->download.arena, &fetch->bounds, *hop);
    return true;
}

bool redirect_check_key(struct dive_fetch *fetch, const char *level)
{
    return hold_to_bounds(fetch, level, "where a key of that subdomain alone signs");
}

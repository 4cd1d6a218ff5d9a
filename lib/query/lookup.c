#include "query/lookup.h"

#include "dns/name.h"

bool lookup_check(const struct lookup *lookup, struct error *err)
{
    if (lookup->verdict == VERDICT_SECURE || lookup->verdict == VERDICT_INSECURE)
        return true;

    struct arena arena = {0};
    const char *what = arena_printf(&arena, "%s %s", name_bare(&arena, lookup->name),
                                    type_name(&arena, lookup->type));

    if (lookup->verdict == VERDICT_BOGUS)
        error_set(err, STATUS_UNKNOWN,
                  "%s fails DNSSEC validation (bogus) as the resolver %s gives it: %s", what,
                  lookup->resolver, lookup->reason);
    else
        error_set(err, STATUS_UNKNOWN, "%s could not be looked up: %s%s", what, lookup->reason,
                  lookup->hindrance == HINDRANCE_STRIPPED
                      ? "; give a --resolver that passes them on"
                      : "");
    arena_release(&arena);
    return false;
}

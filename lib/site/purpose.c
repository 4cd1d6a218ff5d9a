#include "site/purpose.h"

#include "base/text.h"
#include "dive/record.h"
#include "dns/name.h"
#include "domainauth/record.h"

const struct purpose_traits purposes[PURPOSE_COUNT] = {
#define PURPOSE(constant, name, ...) {__VA_ARGS__},
#include "site/purposes.def"
#undef PURPOSE
};

const char *const purpose_names[] = {
#define PURPOSE(constant, name, ...) #name,
#include "site/purposes.def"
#undef PURPOSE
    NULL};

bool purpose_check_algorithm(enum purpose purpose, enum algorithm algorithm, struct error *err)
{
    const struct purpose_traits *traits = &purposes[purpose];

    return (algorithm >= traits->first_algorithm && algorithm <= traits->last_algorithm) ||
           fail(err, "%s needs %s key, not %s", traits->title, traits->algorithms,
                algorithm_names[algorithm]);
}

const char *purpose_arguments(struct arena *arena, enum purpose purpose, const char *domain,
                              const char *service)
{
    return arena_printf(arena, "%s --domain %s%s%s", purpose_names[purpose],
                        name_bare(arena, domain), service ? " --service " : "",
                        service ? service : "");
}

struct strings purpose_owners(struct arena *arena, enum purpose purpose, const char *domain,
                              const char *id)
{
    const struct purpose_traits *traits = &purposes[purpose];
    struct strings owners = {0};

    for (size_t i = 0; i < COUNT_OF(traits->labels) && traits->labels[i]; i++) {
        const char *owner = name_join(arena, traits->labels[i], domain);

        if (owner && traits->has_own_name)
            owner = name_join(arena, text_lower(arena, id), owner);
        if (owner)
            vec_add(arena, &owners, owner);
    }
    return owners;
}

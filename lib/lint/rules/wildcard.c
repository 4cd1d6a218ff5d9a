#include "lint/rules/wildcard.h"

#include "base/text.h"
#include "lint/findings.h"

#include <string.h>

#define TYPE_CAA 257
/* Without one of the first few, the host is gone. */
#define VITAL_GIFTS 3

static const struct gift {
    uint16_t type;
    const char *name;
} gifts[] = {{TYPE_A, "an address"},           {TYPE_AAAA, "an address"},
             {TYPE_MX, "a mail exchanger"},    {TYPE_TXT, "its TXT record"},
             {TYPE_HTTPS, "its HTTPS record"}, {TYPE_CAA, "its CAA record"}};

static bool has_nothing_of_its_own(struct check *check, const char *host)
{
    for (size_t i = 0; i < VITAL_GIFTS; i++)
        if (view_peek(check, host, gifts[i].type).kind != ANSWER_NO_DATA)
            return false;
    return true;
}

/* A zone in memory has no answer only where the provider works one out, as for ALIAS. */
static bool is_left_to_provider(struct check *check, const char *name)
{
    return check->zone && name && name_is_within(name, check->zone->apex) &&
           zone_answer(check->arena, check->zone, name, TYPE_A).kind == ANSWER_FAILED;
}

/* The first that the wildcard has and the host lacks, or NULL. */
static const struct gift *lost_gift(struct check *check, const char *wildcard, const char *host)
{
    if (is_left_to_provider(check, wildcard))
        return gifts;
    for (size_t i = 0; i < COUNT_OF(gifts); i++) {
        struct answer answer = view_peek(check, wildcard, gifts[i].type);

        if (answer.kind == ANSWER_NO_NAME)
            break;
        if (answer.records.count && !view_peek(check, host, gifts[i].type).records.count)
            return &gifts[i];
    }
    return NULL;
}

/* Each name from the host up to `top` comes to exist, and so hides the wildcard from its siblings
 * too. */
static const char *advice_for(struct check *check, const char *host, const char *top)
{
    struct arena *arena = check->arena;
    struct strings names = {0};

    vec_add(arena, &names, check_name(check, host));
    while (strcmp(host, top) != 0) {
        host = name_parent(host);
        strings_add_once(arena, &names, arena_printf(arena, "*.%s", check_name(check, host)));
        vec_add(arena, &names, check_name(check, host));
    }
    return arena_printf(arena, "give %s%s its own copy of all the wildcard's records",
                        names.count > 1 ? "each of " : "", strings_join(arena, &names, ", "));
}

/* A wildcard of ours makes its parent exist, and so hides the one above from all its names. */
static const char *first_blocked(const char *host)
{
    return text_starts_with(host, "*.") ? name_parent(host) : host;
}

/* Someone else's host further down makes the name exist as well. Live DNS cannot show that. */
static bool exists_anyway(const struct check *check, const char *host)
{
    struct records below = check->zone ? zone_subtree(check->zone, host) : (struct records){0};

    for (size_t i = 0; i < below.count; i++)
        if ((below.items[i].type == TYPE_A || below.items[i].type == TYPE_AAAA ||
             below.items[i].type == TYPE_NS || below.items[i].type == TYPE_MX) &&
            strcmp(below.items[i].owner, host) != 0)
            return true;
    return false;
}

void check_wildcard_blocked(struct check *check, const struct served *served)
{
    const char *owner = name_host_part(check->set->owner), *apex = view_apex(check, served);
    const char *host = first_blocked(owner);

    if ((host != owner && !has_nothing_of_its_own(check, owner)) || exists_anyway(check, host))
        return;
    for (const char *at = host;
         strcmp(at, apex) != 0 && name_is_within(at, apex) && has_nothing_of_its_own(check, at);
         at = name_parent(at)) {
        const char *wildcard = name_join(check->arena, "*", name_parent(at));
        const struct gift *gift = lost_gift(check, wildcard, host);

        if (!gift)
            continue;

        struct finding *finding =
            report(check, RULE_WILDCARD_BLOCKED, served->answer.records.items,
                   arena_printf(check->arena, "%s; or ignore this rule, if the name needs none",
                                advice_for(check, owner, at)),
                   "this record makes %s exist, so the wildcard %s no longer gives it %s",
                   check_name(check, host), check_name(check, wildcard), gift->name);

        finding->cause = host;
        finding->severity = gift < gifts + VITAL_GIFTS ? SEVERITY_ERROR : SEVERITY_WARNING;
        return;
    }
}

static bool lives_on_wildcard(struct check *check, const char *host)
{
    const char *probe = name_wildcard_probe(check->arena, host);

    if (is_left_to_provider(check, probe))
        return true;
    for (size_t i = 0;
         i < COUNT_OF(gifts) && view_peek(check, probe, TYPE_A).kind != ANSWER_NO_NAME; i++)
        if (view_from_wildcard(check, host, gifts[i].type).records.count)
            return true;
    return false;
}

const char *wildcard_precaution(struct check *check)
{
    const char *host = name_host_part(check->set->owner), *top = NULL;

    for (const char *at = first_blocked(host); at && lives_on_wildcard(check, at);
         at = name_parent(at))
        top = at;
    return top ? advice_for(check, host, top) : NULL;
}

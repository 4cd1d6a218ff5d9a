/* Tells validation records from others, by the habits of providers. */
#include "dcv/audit.h"

#include "base/text.h"
#include "dns/name.h"

#include <string.h>

const char *const dcv_known_labels[] = {"_acme-challenge",
                                        "_acme-challenge.www",
                                        "_amazonses",
                                        "_atproto",
                                        "_cf-custom-hostname",
                                        "_dnsauth",
                                        "_psl",
                                        NULL};

struct habit {
    const char *text, *provider;
};

static const struct habit owner_starts[] = {
    {"_amazonses.", "amazonses"}, {"_atproto.", "atproto"}, {"_cf-custom-hostname.", "cloudflare"},
    {"_dnsauth.", "digicert"},    {"_psl.", "psl"},         {0},
};

/* Those that do not say "verif". */
static const struct habit value_starts[] = {
    {"ms=ms", "microsoft"},      {"amazonses:", "amazonses"},          {"docusign=", "docusign"},
    {"whimsical=", "whimsical"}, {"webexdomainverification", "webex"}, {0},
};

static const char *by_start(const struct habit *habits, const char *text)
{
    while (habits->text && !text_starts_with(text, habits->text))
        habits++;
    return habits->provider;
}

static const char *by_target(const char *target)
{
    static const struct habit zones[] = {
        {"acm-validations.aws.", "aws"},
        {"domainverify.googlehosted.com.", "google"},
        {"dv.googlehosted.com.", "google"},
        {"verifydomain.docusign.net.", "docusign"},
    };

    for (size_t i = 0; i < COUNT_OF(zones); i++)
        if (name_is_within(target, zones[i].text))
            return zones[i].provider;
    return NULL;
}

/* _foo-challenge, _foo-wildcard-challenge, or GitHub's _github-challenge-ORGANISATION. */
static const char *by_challenge_label(struct arena *arena, const char *owner)
{
    for (; owner[0] == '_'; owner += strcspn(owner, ".") + 1) {
        char *label = arena_strndup(arena, owner + 1, strcspn(owner + 1, ".")),
             *end = strstr(label, "-challenge");

        if (!end)
            continue;
        *end = '\0';
        if ((end = strrchr(label, '-')) && text_choice(end + 1, dcv_scopes) >= 0)
            *end = '\0';
        return label;
    }
    return NULL;
}

/* google-site-verification=, ZOOM_verify_ and their like. */
static const char *by_wording(struct arena *arena, const char *value)
{
    static const char *const fillers[] = {"site", "domain", "sso", NULL};
    char *name = arena_strndup(arena, value, strspn(value, TEXT_ALNUM "-_")),
         *end = strstr(name, "verif");

    if (!end || end == name || !text_in_set(end[-1], "-_"))
        return NULL;
    end[-1] = '\0';
    for (end = name + strlen(name); end > name && !text_in_set(*end, "-_");)
        end--;
    if (end > name && text_choice(end + 1, fillers) >= 0)
        *end = '\0';
    return name;
}

bool dcv_recognise(struct arena *arena, const struct record *record, const char **provider)
{
    if (record->type != TYPE_TXT && record->type != TYPE_CNAME)
        return false;
    if ((*provider = by_challenge_label(arena, record->owner)) ||
        (*provider = by_start(owner_starts, record->owner)))
        return true;
    if (record->type == TYPE_CNAME) {
        const char *target = record_target(arena, record);

        *provider = target ? by_target(target) : NULL;
        return *provider ||
               (record->owner[0] == '_' &&
                dcv_token_bits(arena_strndup(arena, record->owner + 1,
                                             strcspn(record->owner + 1, "."))) >= DCV_MIN_BITS);
    }

    const char *value = text_lower(arena, (const char *)record_txt(arena, record).data);

    return (*provider = by_start(value_starts, value)) || (*provider = by_wording(arena, value)) ||
           text_starts_with(value, "token=");
}

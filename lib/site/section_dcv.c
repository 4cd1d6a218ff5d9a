#include "site/sections.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dcv/record.h"

#include <string.h>

#define LABEL_FIX "write the bare word, as foo for _foo-challenge"

static void read_expiry(struct problems *problems, const struct field *field, const char **expiry)
{
    const char *text;
    char date[DATE_SIZE];
    int64_t time;

    if (!field_text(problems, field, &text))
        return;
    if (date_normalise(text, date))
        *expiry = arena_strdup(problems->arena, date);
    else if (!dcv_expiry_parse(text, &time))
        *expiry = field_time(problems, field, &time) ? time_format(problems->arena, time) : NULL;
    else
        *expiry = time == INT64_MAX ? DCV_NEVER : text;
}

static void read_dictated(struct problems *problems, const struct field *field, const char **text)
{
    if (!field_text(problems, field, text))
        return;
    if (!**text)
        field_reject(problems, field, "paste the provider's text", "txt is empty");
    else if (strchr(*text, '\n'))
        field_warn(problems, field,
                   "the line break is published too, and a provider would not expect it; write "
                   "the text on one line, in single quotes");
}

static void read_metadata(struct problems *problems, const struct field *field,
                          struct strings *metadata)
{
    struct error err;
    const char *value;

    if (!field_is_mapping(problems, field))
        return;
    for (size_t i = 0; i < field->value->fields.count; i++) {
        const struct field *pair = &field->value->fields.items[i];

        if (!field_text(problems, pair, &value))
            continue;
        if (dcv_metadata_check(pair->key, value, &err))
            vec_add(problems->arena, metadata,
                    arena_printf(problems->arena, "%s=%s", pair->key, value));
        else
            field_reject(problems, pair, "write plain words, as in {attr: bar}", "%s", err.text);
    }
}

static void read_owner(struct problems *problems, const struct field *field,
                       struct dcv_challenge *challenge)
{
    static const char *const need_provider[] = {"scope", "feature", "account", NULL};
    const struct field *provider = field_get(field, "provider");
    int scope;

    field_name_under(problems, field_get(field, "name"), challenge->name, NAME_ANY,
                     &challenge->name);
    if (!provider) {
        field_forbid(problems, field, need_provider, "needs a provider beside it");
        return;
    }
    if (field_checked(problems, provider, dcv_label_check, LABEL_FIX, &challenge->provider) &&
        dcv_has_challenge_suffix(problems->arena, challenge->provider))
        field_reject(problems, provider, LABEL_FIX, "-challenge would stand in the name twice");
    field_checked(problems, field_get(field, "feature"), dcv_label_check, LABEL_FIX,
                  &challenge->feature);
    field_checked(problems, field_get(field, "account"), dcv_label_token_check,
                  "give the identifier without its underscore", &challenge->account);
    if (field_choice(problems, field_get(field, "scope"), dcv_scopes, &scope))
        challenge->scope = dcv_scopes[scope];
}

static void read_token(struct problems *problems, const struct field *field,
                       struct dcv_challenge *challenge)
{
    field_require(problems, field, "provider", "NAME");
    field_checked(
        problems, field_require(problems, field, "token", "TOKEN"),
        challenge->form == DCV_TXT ? dcv_token_check : dcv_label_token_check,
        "paste it again; what a provider dictates in another form goes under txt or cname",
        &challenge->token);
}

/* The first of these keys that is there decides the form. */
static const struct form {
    const char *key;
    enum dcv_form form;
    const char *const forbidden[7];
} forms[] = {
    {"txt", DCV_DICTATED_TXT, {"token", "expiry", "metadata", "delegate", "cname", "cname-suffix"}},
    {"delegate", DCV_CNAME, {"token", "expiry", "metadata", "cname", "cname-suffix"}},
    {"cname-suffix", DCV_TOKEN_IN_TARGET, {"expiry", "metadata", "cname"}},
    {"cname", DCV_CNAME, {"expiry", "metadata"}},
    {"token", DCV_TXT, {NULL}},
};

static void read_data(struct problems *problems, const struct field *field, const struct form *form,
                      struct dcv_challenge *challenge)
{
    const struct field *value = field_get(field, form->key);

    challenge->form = form->form;
    field_forbid(problems, field, form->forbidden,
                 arena_printf(problems->arena, "cannot stand beside %s", form->key));
    if (form->form == DCV_DICTATED_TXT) {
        read_dictated(problems, value, &challenge->text);
        return;
    }
    if (form->form == DCV_TXT) {
        read_expiry(problems, field_get(field, "expiry"), &challenge->expiry);
        read_metadata(problems, field_get(field, "metadata"), &challenge->metadata);
    } else {
        field_name(problems, value, NAME_ANY, &challenge->target);
    }
    if (strcmp(form->key, "cname") == 0 && field_get(field, "token"))
        challenge->form = DCV_TOKEN_IN_OWNER;
    if (challenge->form != DCV_CNAME)
        read_token(problems, field, challenge);
}

static void read_entry(struct problems *problems, const struct field *field,
                       struct site_domain *domain)
{
    static const char *const keys[] = {"provider",     "scope",  "feature",  "account",  "name",
                                       "token",        "expiry", "metadata", "delegate", "cname",
                                       "cname-suffix", "txt",    "ttl",      NULL};
    struct record record = {.ttl = DCV_DEFAULT_TTL, .place = field->place};
    struct dcv_challenge challenge = {.name = domain->name};
    size_t before = problems->reported;
    const struct form *form = forms;
    struct error err;

    if (!field_mapping(problems, field, keys))
        return;
    while (form < forms + COUNT_OF(forms) && !field_get(field, form->key))
        form++;
    if (form < forms + COUNT_OF(forms))
        read_data(problems, field, form, &challenge);
    else if (problems->reported == before)
        problems_add(problems, field->place, "add token, delegate, cname or txt",
                     "the entry has nothing to publish");
    read_owner(problems, field, &challenge);
    field_ttl(problems, field_get(field, "ttl"), &record.ttl);
    if (problems->reported != before)
        return;
    if (dcv_challenge_record(problems->arena, &challenge, &record, &err))
        vec_add(problems->arena, &domain->records, (struct site_record){record, FAMILY_DCV});
    else
        problems_add(problems, field->place, "check the entry's provider, name and token", "%s",
                     err.text);
}

void site_read_dcv(struct problems *problems, const struct field *field, struct site_domain *domain)
{
    struct fields items = field_items(problems->arena, field);

    for (size_t i = 0; i < items.count; i++)
        read_entry(problems, &items.items[i], domain);
}

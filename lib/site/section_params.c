/* SVCB parameters as keys of a mapping, for https and dka. */
#include "site/sections.h"

#include "base/text.h"
#include "https/ech.h"

#include <string.h>

#define MAX_PARAMS 256

static const char *const param_keys[] = {
    "mandatory", "alpn", "no-default-alpn", "port", "ipv4hint", "ech", "ipv6hint", "dohpath", NULL};

struct byte_values {
    struct bytes *items;
    size_t count, capacity;
};

static const char *param_fix(uint16_t key)
{
    static const char *const fixes[] = {
        "list other parameters of this entry, as in [alpn]",
        "list protocol ids, as in [h3, h2]",
        "write true or false",
        "write the port's number",
        "list addresses, as in [192.0.2.1]",
        "paste a base64 ECHConfigList; under https, keep or {public-name: HOST} will do too",
        "list addresses, as in [2001:db8::1]",
        "write a template, as in '/dns-query{?dns}'",
    };

    return key < COUNT_OF(fixes) ? fixes[key] : "give the value as plain text, under another key";
}

static bool is_param(struct arena *arena, const struct field *field, uint16_t *key)
{
    return svcb_key_parse(text_lower(arena, field->key), key);
}

static const char *without_blanks(struct arena *arena, const char *text)
{
    struct strings parts = strings_split(arena, text, " \t\n");

    return strings_join(arena, &parts, "");
}

/* As a list item's dash without its space leaves one, or a word processor's quotes and spaces. */
static void warn_of_odd_protocol(struct problems *problems, const struct field *item,
                                 const char *id)
{
    if (*id == '-' || !text_is_ascii(bytes_of(id)))
        field_warn(problems, item,
                   arena_printf(problems->arena, "no client knows the protocol '%s'; %s", id,
                                *id == '-'
                                    ? "a list item needs a space after its dash"
                                    : "type it again, without typographic quotes or spaces"));
}

/* An id with a space or a comma is legal on the wire, but is meant only in quotes within a list. */
static void read_item(struct problems *problems, const struct field *list, const struct field *item,
                      uint16_t key, struct byte_values *values)
{
    struct arena *arena = problems->arena;
    const char *text;

    if (!field_text(problems, item, &text))
        return;
    if (key == SVCB_ECH)
        text = without_blanks(arena, text);
    if (key == SVCB_MANDATORY)
        text = text_lower(arena, text);

    struct strings words =
        svcb_key_takes_list(key) && !(list->value->kind == NODE_LIST && item->value->is_quoted)
            ? strings_split(arena, text, " \t\n,")
            : (struct strings){0};

    if (!words.count)
        vec_add(arena, &words, text);
    for (size_t i = 0; i < words.count; i++) {
        if (key == SVCB_ALPN)
            warn_of_odd_protocol(problems, item, words.items[i]);
        vec_add(arena, values, bytes_of(words.items[i]));
    }
}

static bool read_values(struct problems *problems, const struct field *field, uint16_t key,
                        struct svcb *svcb, struct error *err)
{
    struct arena *arena = problems->arena;
    struct fields items = field_items(arena, field);
    struct byte_values values = {arena_new(arena, struct bytes), .capacity = 1};
    size_t before = problems->reported;
    bool flag = true;

    if (key == SVCB_NO_DEFAULT_ALPN) {
        if (items.count && (!field_flag(problems, field, &flag) || !flag))
            return true;
        return svcb_add(arena, svcb, key, (struct bytes){0}, err);
    }
    if (!svcb_key_takes_list(key) && items.count > 1)
        return fail(err, "%s takes a single value", field->key);
    for (size_t i = 0; i < items.count; i++)
        read_item(problems, field, &items.items[i], key, &values);
    return problems->reported != before ||
           svcb_add_items(arena, svcb, key, values.items, values.count, err);
}

static void read_param(struct problems *problems, const struct field *field, uint16_t key,
                       struct svcb *svcb)
{
    const struct svcb_param *ech;
    struct ech_configs configs;
    struct error err;

    if (key < SVCB_DOHPATH && text_choice(field->key, param_keys) < 0)
        problems_add(problems, field->place,
                     arena_printf(problems->arena, "write it as %s", param_keys[key]),
                     "%s has a name", field->key);
    else if (!read_values(problems, field, key, svcb, &err))
        field_reject(problems, field, param_fix(key), "%s", err.text);
    else if (key == SVCB_ECH && (ech = svcb_find(svcb, key)) &&
             !ech_parse(problems->arena, ech->value, &configs, &err))
        field_reject(problems, field, param_fix(key), "ech is unusable: %s", err.text);
}

static void reject_unknown(struct problems *problems, const struct field *field,
                           const char *const *own_keys)
{
    struct arena scratch = {0};
    struct strings keys = strings_from(&scratch, own_keys);

    for (size_t i = 0; param_keys[i]; i++)
        strings_add_once(&scratch, &keys, param_keys[i]);
    vec_add(&scratch, &keys, NULL);
    field_reject_key(problems, field, keys.items);
    arena_release(&scratch);
}

bool site_read_params(struct problems *problems, const struct field *mapping,
                      const char *const *own_keys, struct svcb *svcb)
{
    size_t before = problems->reported;
    struct error err;
    uint16_t key;

    if (!field_is_mapping(problems, mapping))
        return false;
    if (mapping->value->fields.count > MAX_PARAMS) {
        field_reject(problems, mapping, "use fewer", "there are more than %d parameters",
                     MAX_PARAMS);
        return false;
    }
    for (size_t i = 0; i < mapping->value->fields.count; i++) {
        const struct field *field = &mapping->value->fields.items[i];

        if (field == field_get(mapping, "ech") && text_choice(field->key, own_keys) >= 0 &&
            site_ech_is_elsewhere(field))
            svcb_add(problems->arena, svcb, SVCB_ECH, bytes_of("elsewhere"), &err);
        else if (is_param(problems->arena, field, &key))
            read_param(problems, field, key, svcb);
        else if (!field_is_ignored(field) && text_choice(field->key, own_keys) < 0)
            reject_unknown(problems, field, own_keys);
    }
    if (problems->reported == before && !svcb_check_consistent(svcb, &err)) {
        const struct field *cause = field_get(
            mapping, param_keys[text_starts_with(err.text, "mandatory") ? SVCB_MANDATORY
                                                                        : SVCB_NO_DEFAULT_ALPN]);

        field_reject(problems, cause, "add the missing parameter, or remove this", "%s", err.text);
    }
    return true;
}

void site_forbid_params(struct problems *problems, const struct field *mapping,
                        const char *const *allowed, const char *reason)
{
    uint16_t key;

    for (size_t i = 0; i < mapping->value->fields.count; i++) {
        const struct field *field = &mapping->value->fields.items[i];

        if (is_param(problems->arena, field, &key) &&
            (!allowed || text_choice(field->key, allowed) < 0))
            field_forbid(problems, mapping, (const char *const[]){field->key, NULL}, reason);
    }
}

#include "site/fields.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/record.h"

#include <string.h>
#include <strings.h>

const struct field *field_get(const struct field *mapping, const char *key)
{
    if (!mapping || mapping->value->kind != NODE_MAPPING)
        return NULL;
    for (size_t i = 0; i < mapping->value->fields.count; i++)
        if (strcasecmp(mapping->value->fields.items[i].key, key) == 0)
            return &mapping->value->fields.items[i];
    return NULL;
}

const struct field *field_require(struct problems *problems, const struct field *mapping,
                                  const char *key, const char *example)
{
    const struct field *field = field_get(mapping, key);

    if (!field)
        problems_add(problems, mapping->place,
                     arena_printf(problems->arena, "add %s: %s", key, example),
                     "%.100s lacks the key '%s'", mapping->key, key);
    return field;
}

struct fields field_items(struct arena *arena, const struct field *field)
{
    struct fields items = {0};

    if (!field || field->value->kind == NODE_NULL)
        return items;
    if (field->value->kind != NODE_LIST)
        vec_add(arena, &items, *field);
    for (size_t i = 0; field->value->kind == NODE_LIST && i < field->value->fields.count; i++) {
        const struct field *item = &field->value->fields.items[i];

        vec_add(arena, &items, (struct field){field->key, item->place, item->value});
    }
    return items;
}

struct place field_place(const struct field *field)
{
    return field->value->kind == NODE_NULL ? field->place : field->value->place;
}

void field_reject(struct problems *problems, const struct field *field, const char *fix,
                  const char *format, ...)
{
    struct arena scratch = {0};
    va_list args;

    va_start(args, format);
    problems_add(problems, field_place(field), fix, "%s", arena_vprintf(&scratch, format, args));
    va_end(args);
    arena_release(&scratch);
}

void field_warn(struct problems *problems, const struct field *field, const char *doubt)
{
    struct place place = field_place(field);

    strings_add_once(
        problems->arena, &problems->warnings,
        arena_printf(problems->arena, "%s:%u: %s: %s", place.file, place.line, field->key, doubt));
}

bool field_is_ignored(const struct field *field)
{
    return strncasecmp(field->key, "x-", 2) == 0;
}

bool field_is_mapping(struct problems *problems, const struct field *field)
{
    if (!field || field->value->kind == NODE_MAPPING || field->value->kind == NODE_NULL)
        return field;
    field_reject(problems, field,
                 "write 'key: value' lines, indented, with a space after the colon",
                 "%.100s must hold keys and values, not %s", field->key,
                 field->value->kind == NODE_LIST ? "a list" : "a single value");
    return false;
}

static const char *suggest(struct arena *arena, const char *text, const char *const *choices)
{
    const char *nearest = text_nearest(text, choices);

    return nearest ? arena_printf(arena, "did you mean '%s'?", nearest)
                   : arena_printf(arena, "use %s", text_list_choices(arena, choices));
}

void field_reject_key(struct problems *problems, const struct field *field, const char *const *keys)
{
    struct arena scratch = {0};

    problems_add(problems, field->place, suggest(&scratch, field->key, keys),
                 "unknown key '%.100s'", field->key);
    arena_release(&scratch);
}

bool field_mapping(struct problems *problems, const struct field *field, const char *const *keys)
{
    if (!field_is_mapping(problems, field))
        return false;
    for (size_t i = 0; i < field->value->fields.count; i++) {
        const struct field *entry = &field->value->fields.items[i];

        if (!field_is_ignored(entry) && text_choice(entry->key, keys) < 0)
            field_reject_key(problems, entry, keys);
    }
    return true;
}

void field_forbid(struct problems *problems, const struct field *mapping, const char *const *keys,
                  const char *reason)
{
    for (; *keys; keys++) {
        const struct field *field = field_get(mapping, *keys);

        if (field)
            problems_add(problems, field->place, "remove it, or give it an entry of its own",
                         "%s %s", *keys, reason);
    }
}

bool field_text(struct problems *problems, const struct field *field, const char **text)
{
    if (!field)
        return false;
    if (field->value->kind == NODE_NULL)
        field_reject(problems, field,
                     "give it a value, in quotes if it begins with #, or remove it",
                     "%.100s has no value", field->key);
    else if (field->value->kind != NODE_TEXT)
        field_reject(problems, field, "give one value, in quotes if it holds ': ' or brackets",
                     "%.100s must be a single value", field->key);
    else
        return (*text = field->value->text);
    return false;
}

bool field_flag(struct problems *problems, const struct field *field, bool *flag)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", NULL};
    const char *text;

    if (!field_text(problems, field, &text))
        return false;

    int index = text_choice(text, words);

    if (index < 0)
        field_reject(problems, field, "write true or false", "%s cannot be '%.100s'", field->key,
                     text);
    else
        *flag = index % 2;
    return index >= 0;
}

bool field_choice(struct problems *problems, const struct field *field, const char *const *choices,
                  int *index)
{
    const char *text;

    if (!field_text(problems, field, &text))
        return false;

    int found = text_choice(text, choices);

    if (found < 0)
        field_reject(
            problems, field,
            arena_printf(problems->arena, "use %s", text_list_choices(problems->arena, choices)),
            "%s cannot be '%.100s'", field->key, text);
    else
        *index = found;
    return found >= 0;
}

bool field_u16(struct problems *problems, const struct field *field, uint16_t min, uint16_t *number)
{
    const char *text;
    uint64_t value;

    if (!field_text(problems, field, &text))
        return false;
    if (!text_to_number(text, UINT16_MAX, &value) || value < min) {
        field_reject(problems, field,
                     arena_printf(problems->arena, "use a number from %u to 65535", min),
                     "%s cannot be '%.100s'", field->key, text);
        return false;
    }
    *number = (uint16_t)value;
    return true;
}

bool field_duration(struct problems *problems, const struct field *field, int64_t min, int64_t max,
                    int64_t *seconds)
{
    struct arena *arena = problems->arena;
    const char *text;
    int64_t value;

    if (!field_text(problems, field, &text))
        return false;
    if (!duration_parse(text, &value)) {
        field_reject(problems, field, "write seconds, or 30s, 15m, 2h, 90d, 1w, 1y or 1h30m",
                     "%s: '%.100s' is not a duration of at most 2147483647 seconds", field->key,
                     text);
        return false;
    }
    if (value < min || value > max) {
        field_reject(problems, field,
                     arena_printf(arena, "use %s to %s (%lld seconds)", duration_format(arena, min),
                                  duration_format(arena, max), (long long)max),
                     "%s cannot be as %s as %.100s", field->key, value < min ? "short" : "long",
                     text);
        return false;
    }
    *seconds = value;
    return true;
}

bool field_long_duration(struct problems *problems, const struct field *field, int64_t max,
                         int64_t *seconds)
{
    if (!field_duration(problems, field, 1, max, seconds))
        return false;

    const char *doubt = duration_doubt(problems->arena, field->value->text);

    if (doubt)
        field_warn(problems, field, doubt);
    return true;
}

bool field_ttl(struct problems *problems, const struct field *field, uint32_t *ttl)
{
    int64_t seconds;

    if (!field_duration(problems, field, 0, TTL_MAX, &seconds))
        return false;
    *ttl = (uint32_t)seconds;
    return true;
}

bool field_time(struct problems *problems, const struct field *field, int64_t *time)
{
    const char *text;
    int64_t value;

    if (!field_text(problems, field, &text))
        return false;
    if (!time_parse(text, &value)) {
        field_reject(problems, field, "write 2027-01-31, 2027-01-31T12:00:00Z or Unix seconds",
                     "%s: '%.100s' is not a time", field->key, text);
        return false;
    }
    *time = value;
    return true;
}

bool field_name(struct problems *problems, const struct field *field, enum name_kind kind,
                const char **name)
{
    struct error err;
    const char *text;

    if (!field_text(problems, field, &text))
        return false;

    const char *parsed = name_from_user(problems->arena, text, kind, &err);

    if (parsed)
        *name = parsed;
    else
        field_reject(problems, field, "write the name alone and in full, as in host.example.com",
                     "%s", err.text);
    return parsed;
}

bool field_name_under(struct problems *problems, const struct field *field, const char *domain,
                      enum name_kind kind, const char **name)
{
    static const char fix[] = "write only what comes before the domain, as in www; for the domain "
                              "itself, leave name out";
    struct arena *arena = problems->arena;
    struct error err;
    const char *text;

    if (!field_text(problems, field, &text))
        return false;

    const char *joined = name_from_user_under(arena, text, domain, kind, &err);

    if (!joined) {
        field_reject(problems, field, fix, "%s", err.text);
        return false;
    }

    const char *labels = arena_strndup(arena, joined, strlen(joined) - strlen(domain));

    if (text_ends_with(text, ".") || (*labels && name_is_within(labels, domain))) {
        field_reject(problems, field, fix, "name is relative to the domain, so this would be %s",
                     name_bare(arena, joined));
        return false;
    }
    *name = joined;
    return true;
}

bool field_checked(struct problems *problems, const struct field *field,
                   bool (*check)(const char *text, struct error *err), const char *fix,
                   const char **text)
{
    const char *value;
    struct error err;

    if (!field_text(problems, field, &value))
        return false;
    if (!check(value, &err)) {
        field_reject(problems, field, fix, "%s", err.text);
        return false;
    }
    *text = value;
    return true;
}

bool field_version(struct problems *problems, const struct field *file, unsigned supported)
{
    const struct field *field = field_require(problems, file, "version", "1");
    const char *text;
    uint64_t version = UINT64_MAX;

    if (!field_text(problems, field, &text))
        return true;
    text_to_number(text, UINT64_MAX, &version);
    if (!text_made_of(text, TEXT_DIGITS) || !version) {
        field_reject(problems, field, "write version: 1", "'%.100s' is not a version", text);
        return true;
    }
    if (version > supported)
        field_reject(problems, field, "upgrade domtool",
                     "version %.100s is too new: this domtool reads up to version %u", text,
                     supported);
    return version <= supported;
}

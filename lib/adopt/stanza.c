#include "adopt/stanza.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"

#include <string.h>
#include <unistr.h>

/* Whether every YAML reader takes it for that very string, in a flow collection too. */
static bool needs_no_quotes(const char *text)
{
    static const char *const words[] = {"null", "true", "false", "yes", "no",
                                        "on",   "off",  "y",     "n",   NULL};

    if (text_made_of(text, TEXT_DIGITS "."))
        return text[0] != '.' && strchr(text, '.') != strrchr(text, '.');
    if (text_starts_with(text, "https://") || text_starts_with(text, "http://"))
        text = strchr(text, '/') + 2;
    return text_made_of(text, TEXT_ALNUM "._-/=+") && text_in_set(text[0], TEXT_LETTERS "_") &&
           (text[0] != '_' || !text_made_of(text, TEXT_DIGITS "_.")) &&
           text_choice(text, words) < 0;
}

/* In printable ASCII. The text is UTF-8. */
static const char *scalar(struct arena *arena, const char *text)
{
    struct buffer out = {0};
    ucs4_t character;

    if (needs_no_quotes(text))
        return text;
    buffer_add_byte(&out, '"');
    for (const uint8_t *at = (const uint8_t *)text; (at = u8_next(&character, at));) {
        if (character == '"' || character == '\\')
            buffer_printf(&out, "\\%c", (int)character);
        else if (character >= ' ' && character <= '~')
            buffer_add_byte(&out, (int)character);
        else
            buffer_printf(&out, character > 0xffff ? "\\U%08x" : "\\u%04x", (unsigned)character);
    }
    buffer_add_byte(&out, '"');
    return buffer_finish_text(&out, arena);
}

static const char *checked_scalar(struct stanza *stanza, const char *key, const char *text)
{
    if (text && text_is_utf8(bytes_of(text)))
        return scalar(stanza->arena, text);
    stanza->fault = arena_printf(stanza->arena, "its %s has bytes that are not text", key);
    return "\"\"";
}

void stanza_add(struct stanza *stanza, const char *key, const char *yaml)
{
    strings_add_printf(stanza->arena, &stanza->pairs, "%s: %s", checked_scalar(stanza, "key", key),
                       yaml);
}

void stanza_add_text(struct stanza *stanza, const char *key, const char *text)
{
    stanza_add(stanza, key, checked_scalar(stanza, key, text));
}

void stanza_add_bytes(struct stanza *stanza, const char *key, struct bytes value)
{
    stanza_add_text(stanza, key, bytes_text(arena_bytes(stanza->arena, value)));
}

void stanza_add_list(struct stanza *stanza, const char *key, const struct strings *texts)
{
    struct strings items = {0};

    for (size_t i = 0; i < texts->count; i++)
        vec_add(stanza->arena, &items, checked_scalar(stanza, key, texts->items[i]));
    stanza_add(stanza, key,
               arena_printf(stanza->arena, "[%s]", strings_join(stanza->arena, &items, ", ")));
}

void stanza_add_number(struct stanza *stanza, const char *key, unsigned number)
{
    stanza_add(stanza, key, arena_printf(stanza->arena, "%u", number));
}

void stanza_add_host(struct stanza *stanza, const char *key, const char *name)
{
    stanza_add_text(stanza, key, name_is_root(name) ? name : name_bare(stanza->arena, name));
}

void stanza_add_name(struct stanza *stanza, const char *name, const char *domain)
{
    if (!name_is_within(name, domain))
        stanza->fault = "its host is outside the domain";
    else if (strcmp(name, domain) != 0)
        stanza_add_text(stanza, "name",
                        arena_strndup(stanza->arena, name, strlen(name) - strlen(domain) - 1));
}

void stanza_add_duration(struct stanza *stanza, const char *key, int64_t seconds, int64_t usual)
{
    if (seconds != usual)
        stanza_add(stanza, key, duration_format(stanza->arena, seconds));
}

void stanza_add_mapping(struct stanza *stanza, const char *key, const struct stanza *inner)
{
    if (inner->fault)
        stanza->fault = inner->fault;
    if (inner->pairs.count)
        stanza_add(
            stanza, key,
            arena_printf(stanza->arena, "{%s}", strings_join(stanza->arena, &inner->pairs, ", ")));
}

const char *stanza_as_section(const struct stanza *stanza, const char *section)
{
    if (!stanza->pairs.count)
        return arena_printf(stanza->arena, "    %s: {}\n", section);
    return arena_printf(stanza->arena, "    %s:\n      %s\n", section,
                        strings_join(stanza->arena, &stanza->pairs, "\n      "));
}

const char *stanza_as_item(const struct stanza *stanza)
{
    if (!stanza->pairs.count)
        return "      - {}\n";
    return arena_printf(stanza->arena, "      - %s\n",
                        strings_join(stanza->arena, &stanza->pairs, "\n        "));
}

const char *stanza_list_section(struct arena *arena, const char *section, const char *items)
{
    return *items ? arena_printf(arena, "    %s:\n%s", section, items) : "";
}

const char *stanza_domain(struct arena *arena, const char *name, const char *sections)
{
    return arena_printf(arena, "  %s:\n%s", scalar(arena, name_bare(arena, name)), sections);
}

const char *stanza_try(struct arena *arena, const char *domain, const char *sections,
                       struct record *first)
{
    struct arena scratch = {0};
    struct problems problems = {.arena = &scratch};
    const char *text =
        arena_printf(&scratch, SITE_HEAD "%s", stanza_domain(&scratch, domain, sections));
    const char *objection = NULL;
    struct wanted wanted;
    struct site site;
    struct lock lock;

    lock_init(&lock, &scratch);
    site_parse(&site, bytes_of(text), "the entry", &problems);
    wanted_build(&wanted, &site, &lock, &problems);
    if (problems.list.count) {
        objection = arena_strdup(arena, problems.list.items[0].message);
    } else if (first && wanted.sets.count) {
        const struct record *record = &wanted.sets.items[0]->records.items[0];

        *first = (struct record){arena_strdup(arena, record->owner), record->type, record->ttl,
                                 arena_bytes(arena, record->rdata)};
    }
    arena_release(&scratch);
    return objection;
}

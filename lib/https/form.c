#include "https/form.h"

#include "base/text.h"
#include "dns/name.h"
#include "https/binding.h"

#include <string.h>

const char *const form_names[] = {"alt-svc", BINDING_RFC9460, BINDING_DRAFT, "yaml", NULL};

enum form form_guess(struct arena *arena, const char *text)
{
    const char *first = text_lower(arena, text + strspn(text, " \t\n"));
    char end_of_word = first[strcspn(first, " \t\n=:")];

    if (text_starts_with(first, "alt-svc:") || end_of_word == '=' ||
        text_equal(text_trim(arena, first), "clear"))
        return FORM_ALT_SVC;
    return end_of_word == ':' || text_in_set(first[0], "#-{[") ? FORM_YAML : FORM_RFC9460;
}

/* The draft's examples continue their lines with a backslash. */
static const char *join_lines(struct arena *arena, const char *text)
{
    struct buffer joined = {0};

    for (const char *at; (at = strstr(text, "\\\n")); text = at + 2 + strspn(at + 2, " \t"))
        buffer_add(&joined, (struct bytes){(const uint8_t *)text, (size_t)(at - text)});
    buffer_add_text(&joined, text);
    return buffer_finish_text(&joined, arena);
}

bool form_read(struct conversion *conversion, enum form form, bool is_guess, const char *text,
               const char *name, struct records *records, struct error *err)
{
    uint16_t type = form == FORM_RFC9460 ? TYPE_HTTPS : conversion->draft_type;

    text = join_lines(conversion->arena, text);
    if (form == FORM_ALT_SVC)
        return convert_read_alt_svc(conversion, text, records, err);
    return convert_read_records(conversion, text, is_guess ? 0 : type, records, err) ||
           fail_within(err, "%s", name);
}

struct records form_convert(struct conversion *conversion, const struct records *records,
                            enum form from, enum form to)
{
    /* YAML holds both kinds. A header was read as the draft's, but nobody asked for those. */
    if (to == FORM_YAML)
        return from == FORM_ALT_SVC ? convert_records(conversion, records, TYPE_HTTPS) : *records;
    return convert_records(conversion, records,
                           to == FORM_RFC9460 ? TYPE_HTTPS : conversion->draft_type);
}

/* Relative, where the origin was not named. */
static const char *owner_text(struct arena *arena, const char *owner)
{
    if (!name_is_within(owner, CONVERT_UNNAMED_HOST))
        return owner;

    size_t length = strlen(owner) - strlen(CONVERT_UNNAMED_HOST);

    return length ? arena_strndup(arena, owner, length - 1) : "@";
}

static void write_records(struct arena *arena, const struct records *records, bool is_generic,
                          struct buffer *out)
{
    for (size_t i = 0; i < records->count; i++) {
        const struct record *record = &records->items[i];

        buffer_printf(out, "%s %u IN ", owner_text(arena, record->owner), record->ttl);
        if (is_generic)
            buffer_printf(out, "TYPE%u %s\n", record->type,
                          record_generic_text(arena, record->rdata));
        else
            buffer_printf(out, "%s %s\n", record->type == TYPE_HTTPS ? "HTTPS" : "HTTPSSVC",
                          convert_data_text(arena, record));
    }
}

static void write_headers(struct conversion *conversion, const struct records *records,
                          struct buffer *out)
{
    struct arena *arena = conversion->arena;
    struct strings owners = {0};

    for (size_t i = 0; i < records->count; i++)
        strings_add_once(arena, &owners, records->items[i].owner);
    for (size_t i = 0; i < owners.count; i++) {
        struct records own =
            records_select(arena, records, owners.items[i], conversion->draft_type);
        struct origin origin = origin_of_owner(arena, owners.items[i], conversion->origin);
        const char *value = convert_alt_svc_header(arena, &own, &origin, &conversion->losses);

        if (*value && owners.count > 1)
            buffer_printf(out, "# %s\n", owner_text(arena, owners.items[i]));
        if (*value)
            buffer_printf(out, "Alt-Svc: %s\n", value);
    }
}

const char *form_write(struct conversion *conversion, enum form form, bool is_generic,
                       const struct records *records)
{
    struct buffer out = {0};

    if (form == FORM_ALT_SVC)
        write_headers(conversion, records, &out);
    else
        write_records(conversion->arena, records, is_generic, &out);
    return buffer_finish_text(&out, conversion->arena);
}

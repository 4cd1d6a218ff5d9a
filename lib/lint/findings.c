#include "lint/findings.h"

#include "base/text.h"
#include "https/httpssvc.h"
#include "lint/ignore.h"

#define LONGEST_SHOWN 600

struct finding *report(struct check *check, enum rule rule, const struct record *record,
                       const char *fix, const char *format, ...)
{
    struct finding *finding = arena_new(check->arena, struct finding);
    va_list args;

    *finding = (struct finding){
        .rule = rule,
        .severity = rules[rule].severity,
        .domain = name_bare(check->arena, check->domain->name),
        .name = check->set ? wanted_shown_owner(check->arena, check->set) : NULL,
        .type = check->set ? check->set->type : 0,
        .server = check->server ? address_host(check->arena, &check->server->address) : NULL,
        .place = record && record->place.file ? record->place : check->place,
        .site_place = check->place,
        .fix = fix,
    };
    va_start(args, format);
    finding->message = arena_vprintf(check->arena, format, args);
    va_end(args);
    if (!check_ignores(check, rule))
        vec_add(check->arena, &check->findings, finding);
    return finding;
}

bool check_failed_since(const struct check *check, size_t mark)
{
    for (size_t i = mark; i < check->findings.count; i++)
        if (check->findings.items[i]->severity >= SEVERITY_ERROR)
            return true;
    return false;
}

static const char *show_txt(struct arena *arena, const struct record *record)
{
    struct bytes value = record_txt(arena, record);
    struct buffer text = {0};

    for (size_t i = 0; i < value.size; i++) {
        if (value.data[i])
            buffer_add_byte(&text, value.data[i]);
        else
            buffer_add_text(&text, "\\x00");
    }
    return buffer_finish_text(&text, arena);
}

const char *check_show(const struct check *check, const struct record *record)
{
    struct httpssvc draft;
    struct error ignored;
    const char *text;

    if (record->type == TYPE_TXT)
        text = show_txt(check->arena, record);
    else if (check->set && check->set->family == FAMILY_HTTPSSVC &&
             record->type == check->set->type &&
             httpssvc_from_wire(check->arena, record->rdata, &draft, &ignored))
        text = httpssvc_to_text(check->arena, &draft);
    else
        text = record_data_text(check->arena, record);
    if (bytes_of(text).size <= LONGEST_SHOWN)
        return text;
    return arena_printf(check->arena, "%.*s...", LONGEST_SHOWN, text);
}

void check_show_all(const struct check *check, struct strings *shown, const struct records *records)
{
    for (size_t i = 0; i < records->count; i++)
        vec_add(check->arena, shown, check_show(check, &records->items[i]));
    strings_sort(shown);
}

#include "lint/check.h"

#include "base/text.h"
#include "https/httpssvc.h"

#include <strings.h>

#define LONGEST_SHOWN 600

static bool lists(const struct site_words *words, enum rule rule)
{
    for (size_t i = 0; i < words->count; i++)
        if (strcasecmp(words->items[i].text, rules[rule].id) == 0)
            return true;
    return false;
}

bool check_ignores(const struct check *check, enum rule rule)
{
    return lists(&check->project->site.ignored_rules, rule) ||
           lists(&check->domain->ignored_rules, rule);
}

static void check_ignore_list(const struct site_words *words, struct problems *problems)
{
    for (size_t i = 0; i < words->count; i++) {
        const struct site_word *word = &words->items[i];
        const char *nearest = text_nearest(word->text, rule_ids);
        int rule = text_choice(word->text, rule_ids);

        if (rule < 0)
            problems_add(problems, word->place,
                         nearest ? arena_printf(problems->arena, "did you mean '%s'?", nearest)
                                 : "see 'domtool lint --list-rules'",
                         "there is no lint rule '%.100s'", word->text);
        else if (rules[rule].severity == SEVERITY_UNKNOWN)
            problems_add(problems, word->place, "remove it",
                         "%s means that nothing is known, and cannot be ignored", word->text);
    }
}

void lint_check_ignores(const struct site *site, struct problems *problems)
{
    check_ignore_list(&site->ignored_rules, problems);
    for (size_t i = 0; i < site->domains.count; i++)
        check_ignore_list(&site->domains.items[i]->ignored_rules, problems);
}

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

bool check_is_waiting(const struct check *check)
{
    return check->survey && check->survey->unanswered != check->unanswered_before;
}

const char *check_name(const struct check *check, const char *name)
{
    return name_bare(check->arena, name);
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

#include "lint/ignore.h"

#include "base/text.h"

#include <strings.h>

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

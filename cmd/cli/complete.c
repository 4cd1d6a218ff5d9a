/* What the shells' completion scripts ask: the words that may come last on a command line. */
#include "cli/help.h"

#include "base/text.h"

#include <string.h>

/* Where no word is offered, the scripts complete file names. */
struct position {
    const char *group;
    const struct option *awaits_value;
    size_t operands;
};

static void take_word(struct cli *line, struct position *at, const char *word)
{
    const char *name = at->group ? arena_printf(line->arena, "%s %s", at->group, word) : word;

    if (at->awaits_value) {
        at->awaits_value = NULL;
    } else if (word[0] == '-' && word[1]) {
        const struct option *option =
            word[1] == '-' || !word[2]
                ? cli_find_option(line, word[1] == '-' ? word + 2 : NULL, word[1])
                : NULL;

        at->awaits_value = option && option->value ? option : NULL;
    } else if (line->command) {
        at->operands++;
    } else if (!(line->command = program_find(line->program, name))) {
        at->group = name;
    } else if (line->command == &help_command) {
        line->command = NULL;
    }
}

static void add_options(struct arena *arena, struct strings *words, const struct option *options)
{
    for (; options && options->name; options++)
        vec_add(arena, words, arena_printf(arena, "--%s", options->name));
}

static struct strings candidates(const struct cli *line, const struct position *at,
                                 const char *start)
{
    const char *const *choices = NULL;
    struct strings words = {0};

    if (at->awaits_value) {
        choices = at->awaits_value->choices;
    } else if (start[0] == '-') {
        add_options(line->arena, &words, line->command ? line->command->options : NULL);
        add_options(line->arena, &words, line->program->options);
    } else if (!line->command) {
        words = help_next_words(line, at->group);
    } else if (!at->operands) {
        choices = line->command->first_operand;
    }
    return choices ? strings_from(line->arena, choices) : words;
}

static bool run_complete(struct cli *cli)
{
    struct cli line = {.program = cli->program, .arena = cli->arena};
    const char *start = cli->operands.items[cli->operands.count - 1];
    struct position at = {0};

    for (size_t i = 0; i + 1 < cli->operands.count; i++)
        take_word(&line, &at, cli->operands.items[i]);

    struct strings words = candidates(&line, &at, start);

    for (size_t i = 0; i < words.count; i++)
        if (text_starts_with(words.items[i], start))
            puts(words.items[i]);
    return true;
}

const struct command complete_command = {
    .name = "complete",
    .operands = "-- WORD...",
    .min_operands = 1,
    .max_operands = ANY_NUMBER,
    .summary = "List what the last word of a command line may become",
    .examples = "domtool complete -- zone --f",
    .run = run_complete,
    .hidden = true,
};

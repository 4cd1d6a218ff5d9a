/* Help, from the command and option tables. */
#pragma once

#include "cli/cli.h"

#include <stdio.h>

/* For a command, a group, or (NULL) the program. */
void help_show(const struct cli *cli, const char *topic, FILE *out);
const char *help_usage(const struct cli *cli, const struct command *command);
/* The words that may follow the group, or (NULL) the program's name. */
struct strings help_next_words(const struct cli *cli, const char *group);
/* Sets the error for an unknown word, with the nearest command, and is false. */
bool help_reject_command(const struct cli *cli, const char *group, const char *word);

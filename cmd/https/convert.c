#include "commands.h"

#include "base/json.h"
#include "base/path.h"
#include "base/timestamp.h"
#include "cli/print.h"
#include "https.h"
#include "https/form.h"
#include "site/https_entries.h"

#include <string.h>

#define MAX_INPUT (256 * KIB)

/* Every form of input but "clear" has a space or an equals sign. */
static const char *read_input(struct cli *cli, const char **name)
{
    const char *operand = cli->operands.count ? cli->operands.items[0] : "-";
    struct bytes text;

    *name = "the input";
    if ((strpbrk(operand, " =") || strcmp(operand, "clear") == 0) && !path_exists(operand))
        return operand;
    *name = cli_input_path(operand);
    if (!file_read_text(cli->arena, *name, MAX_INPUT, &text, cli->err))
        return NULL;
    if (!bytes_text(text))
        error_set(cli->err, STATUS_INVALID, "%s holds a NUL byte", *name);
    return bytes_text(text);
}

static bool read_records(struct cli *cli, struct conversion *conversion, enum form *from,
                         struct records *records)
{
    struct problems *problems = arena_new(cli->arena, struct problems);
    const char *name, *text = read_input(cli, &name);

    if (!text)
        return false;
    *from = (enum form)cli_choice(cli, "from", (int)form_guess(cli->arena, text));
    if (*from != FORM_YAML)
        return form_read(conversion, *from, !cli_has(cli, "from"), text, name, records, cli->err);
    problems->arena = cli->arena;
    cli->problems = problems;
    *records = https_entries_read(conversion, bytes_of(text), name, problems);
    return (records->count && !problems->list.count) ||
           fail(cli->err, "%s has no usable https entries", name);
}

static bool run_convert(struct cli *cli)
{
    struct conversion conversion = {cli->arena, {"https", CONVERT_UNNAMED_HOST, HTTPS_PORT}};
    struct records records = {0};
    int64_t ttl = ALTSVC_DEFAULT_MAX_AGE;
    enum form from;

    if (!cli_duration(cli, "ttl", 0, &ttl) || !option_draft_type(cli, &conversion.draft_type) ||
        (cli_has(cli, "origin") &&
         !origin_parse(cli->arena, cli_value(cli, "origin"), &conversion.origin, cli->err)))
        return false;
    conversion.origin = origin_secured(conversion.origin);
    conversion.ttl = (uint32_t)ttl;
    if (!read_records(cli, &conversion, &from, &records))
        return false;

    enum form to = (enum form)cli_choice(cli, "to", FORM_RFC9460);

    records = form_convert(&conversion, &records, from, to);

    const char *output = to == FORM_YAML
                             ? https_entries_write(&conversion, &records)
                             : form_write(&conversion, to, cli_has(cli, "generic"), &records);

    if (!*output)
        cli->status = STATUS_WANTING;
    if (cli_has(cli, "json")) {
        json_write_line(stdout,
                        json_pack("{s:i, s:o, s:o}", "version", 1, "output", json_text(output),
                                  "lost", json_texts(&conversion.losses)));
        return true;
    }
    print_warnings(cli, &conversion.losses);
    fputs(output, stdout);
    return true;
}

static const struct option options[] = {
    {.name = "to", .value = "FORM", .help = "the form of the output", .choices = form_names},
    {.name = "from",
     .value = "FORM",
     .help = "that of the input, if the guess is wrong",
     .choices = form_names},
    {.name = "origin", .value = "URL", .help = "whose records or header these are"},
    {.name = "ttl",
     .value = "DURATION",
     .help = "where the input has none; ma bounds it (default: 1d)"},
    {.name = "generic", .help = "write records in the form of RFC 3597"},
    OPTION_TYPE_CODE,
    OPTION_JSON,
    {0},
};

const struct command https_convert_command = {
    .name = "https convert",
    .operands = "[TEXT|FILE]",
    .max_operands = 1,
    .summary = "Convert between Alt-Svc, HTTPS and HTTPSSVC records, and YAML",
    .options = options,
    .examples = "domtool https convert 'h3=\":443\"; ma=3600' --origin example.com --to yaml",
    .run = run_convert,
};

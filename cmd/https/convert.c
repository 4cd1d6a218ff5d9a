#include "commands.h"

#include "base/json.h"
#include "base/path.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cli/print.h"
#include "dns/name.h"
#include "https.h"
#include "https/binding.h"
#include "site/https_entries.h"

#include <string.h>

#define MAX_INPUT (256 * KIB)

enum form {
    FORM_ALT_SVC,
    FORM_RFC9460,
    FORM_HTTPSSVC,
    FORM_YAML,
};

static const char *const form_names[] = {"alt-svc", BINDING_RFC9460, BINDING_DRAFT, "yaml", NULL};

/* The draft's examples continue their lines with a backslash. */
static const char *join_lines(struct arena *arena, const char *text)
{
    struct buffer joined = {0};

    for (const char *at; (at = strstr(text, "\\\n")); text = at + 2 + strspn(at + 2, " \t"))
        buffer_add(&joined, (struct bytes){(const uint8_t *)text, (size_t)(at - text)});
    buffer_add_text(&joined, text);
    return buffer_finish_text(&joined, arena);
}

/* Every form of input has a space or an equals sign. */
static const char *read_input(struct cli *cli, const char **name)
{
    const char *operand = cli->operands.count ? cli->operands.items[0] : "-";
    struct bytes text;

    *name = "the input";
    if (strpbrk(operand, " =") && !path_exists(operand))
        return operand;
    *name = cli_input_path(operand);
    if (!file_read_text(cli->arena, *name, MAX_INPUT, &text, cli->err))
        return NULL;
    if (!bytes_text(text))
        error_set(cli->err, STATUS_INVALID, "%s holds a NUL byte", *name);
    return bytes_text(text);
}

static enum form guess_form(struct arena *arena, const char *text)
{
    const char *first = text_lower(arena, text + strspn(text, " \t\n"));
    char end_of_word = first[strcspn(first, " \t\n=:")];

    if (text_starts_with(first, "alt-svc:") || end_of_word == '=')
        return FORM_ALT_SVC;
    return end_of_word == ':' || text_in_set(first[0], "#-{[") ? FORM_YAML : FORM_RFC9460;
}

static bool read_records(struct cli *cli, struct conversion *conversion, enum form *from,
                         struct records *records)
{
    struct problems *problems = arena_new(cli->arena, struct problems);
    const char *name, *text = read_input(cli, &name);

    if (!text)
        return false;
    *from = (enum form)cli_choice(cli, "from", (int)guess_form(cli->arena, text));
    if (*from == FORM_ALT_SVC)
        return convert_read_alt_svc(conversion, join_lines(cli->arena, text), records, cli->err);
    if (*from != FORM_YAML)
        return convert_read_records(conversion, join_lines(cli->arena, text),
                                    !cli_has(cli, "from")   ? 0
                                    : *from == FORM_RFC9460 ? TYPE_HTTPS
                                                            : conversion->draft_type,
                                    records, cli->err) ||
               fail_within(cli->err, "%s", name);
    problems->arena = cli->arena;
    cli->problems = problems;
    *records = https_entries_read(conversion, bytes_of(text), name, problems);
    return (records->count && !problems->list.count) ||
           fail(cli->err, "%s has no usable https entries", name);
}

/* Relative, where the origin was not named. */
static const char *owner_text(struct arena *arena, const char *owner)
{
    if (!name_is_within(owner, CONVERT_UNNAMED_HOST))
        return owner;

    size_t length = strlen(owner) - strlen(CONVERT_UNNAMED_HOST);

    return length ? arena_strndup(arena, owner, length - 1) : "@";
}

static void write_records(const struct cli *cli, const struct records *records, struct buffer *out)
{
    for (size_t i = 0; i < records->count; i++) {
        const struct record *record = &records->items[i];

        buffer_printf(out, "%s %u IN ", owner_text(cli->arena, record->owner), record->ttl);
        if (cli_has(cli, "generic"))
            buffer_printf(out, "TYPE%u %s\n", record->type,
                          record_generic_text(cli->arena, record->rdata));
        else
            buffer_printf(out, "%s %s\n", record->type == TYPE_HTTPS ? "HTTPS" : "HTTPSSVC",
                          convert_data_text(cli->arena, record));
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

static const char *convert(const struct cli *cli, struct conversion *conversion,
                           struct records records, enum form from, enum form to)
{
    struct buffer out = {0};

    if (to != FORM_YAML)
        records = convert_records(conversion, &records,
                                  to == FORM_RFC9460 ? TYPE_HTTPS : conversion->draft_type);
    else if (from == FORM_ALT_SVC)
        records = convert_records(conversion, &records, TYPE_HTTPS);
    if (to == FORM_YAML)
        return https_entries_write(conversion, &records);
    if (to == FORM_ALT_SVC)
        write_headers(conversion, &records, &out);
    else
        write_records(cli, &records, &out);
    return buffer_finish_text(&out, cli->arena);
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

    const char *output =
        convert(cli, &conversion, records, from, (enum form)cli_choice(cli, "to", FORM_RFC9460));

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

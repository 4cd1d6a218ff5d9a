#include "commands.h"

#include "base/text.h"
#include "cli/print.h"
#include "cli/workspace.h"

static void print_entry(void *context, json_t *entry)
{
    static const char *const leading[] = {"time", "event", NULL};
    static const char *const hidden[] = {"previous", "hash", NULL};
    struct buffer line = {0};

    (void)context;
    for (void *at = json_object_iter(entry); at; at = json_object_iter_next(entry, at)) {
        const char *key = json_object_iter_key(at), *value = json_member_text(entry, key);

        if (value && text_choice(key, leading) >= 0)
            buffer_printf(&line, "  %s", value);
        else if (value && text_choice(key, hidden) < 0)
            buffer_printf(&line, "  %s=%s", key, value);
    }
    print_line("%lld%s", (long long)json_integer_value(json_object_get(entry, "sequence")),
               buffer_text(&line));
    buffer_release(&line);
}

static void collect_entry(void *entries, json_t *entry)
{
    json_array_append(entries, entry);
}

static bool run_show(struct cli *cli)
{
    const struct project *project = workspace_locate(cli);
    struct audit_summary summary;

    if (!project)
        return false;

    json_t *entries = cli_has(cli, "json") ? json_array() : NULL;
    struct audit_reader reader = {.visit = entries ? collect_entry : print_entry,
                                  .context = entries};
    bool ok = audit_read(project->audit_path, &reader, &summary, cli->err);

    if (entries)
        json_write_line(stdout, json_pack("{s:i, s:o}", "version", 1, "entries", entries));
    return ok;
}

static bool run_verify(struct cli *cli)
{
    const struct project *project = workspace_locate(cli);
    const char *head = cli_value(cli, "head");
    struct audit_reader reader = {.expected_hash = head ? text_lower(cli->arena, head) : NULL};
    struct audit_summary summary;

    if (!project)
        return false;

    bool ok = audit_read(project->audit_path, &reader, &summary, cli->err);

    if (ok && !summary.entries)
        ok = fail_as(cli->err, STATUS_WANTING,
                     "%s is absent or empty, so there is nothing to verify", project->audit_path);
    if (cli_has(cli, "json") && (ok || cli->err->status == STATUS_WANTING))
        json_write_line(stdout, json_pack("{s:i, s:b, s:I, s:s?, s:o}", "version", 1, "valid", ok,
                                          "entries", (json_int_t)summary.entries, "head",
                                          ok ? summary.head : NULL, "error",
                                          json_text(ok ? NULL : cli->err->text)));
    else if (ok)
        printf("The log is whole: %zu %s, ending in %s\n", summary.entries,
               summary.entries == 1 ? "entry" : "entries", summary.head);
    return ok;
}

const struct command audit_show_command = {
    .name = "audit show",
    .summary = "Show the log of key events",
    .options = (const struct option[]){OPTION_JSON, {0}},
    .examples = "domtool audit show",
    .run = run_show,
};

static const struct option verify_options[] = {
    {.name = "head",
     .value = "HASH",
     .help = "a hash noted earlier, which must still be in the log"},
    OPTION_JSON,
    {0},
};

const struct command audit_verify_command = {
    .name = "audit verify",
    .summary = "Check that no entry of the log was changed or removed",
    .options = verify_options,
    .examples = "domtool audit verify",
    .run = run_verify,
};

#include "commands.h"

#include "cli/print.h"
#include "cli/workspace.h"
#include "site/merge_files.h"

static bool merge(struct cli *cli, bool *merged, struct strings *notes)
{
    const char **paths = cli->operands.items;

    if (cli->operands.count == 3)
        return *merged = merge_files(cli->arena, paths[0], paths[1], paths[2], notes, cli->err);
    if (cli->operands.count)
        return fail(cli->err, "give BASE, OURS and THEIRS, or none of them");

    struct project *project = workspace_locate(cli);

    return project && merge_project_lock(project, merged, notes, cli->err);
}

static bool run_merge(struct cli *cli)
{
    struct strings notes = {0};
    bool merged = false, ok = merge(cli, &merged, &notes);

    print_warnings(cli, &notes);
    if (cli_has(cli, "json") && (ok || cli->err->status == STATUS_WANTING))
        json_write_line(stdout, json_pack("{s:i, s:b, s:o, s:o}", "version", 1, "merged",
                                          ok && merged, "warnings", json_texts(&notes), "error",
                                          json_text(ok ? NULL : cli->err->text)));
    else if (ok && merged)
        print_message("The locks are merged. Commit the result, and run 'domtool rotate step'.");
    else if (ok)
        print_message("The lock has no conflict markers, so there is nothing to merge.");
    return ok;
}

const struct command lock_merge_command = {
    .name = "lock merge",
    .operands = "[BASE OURS THEIRS]",
    .max_operands = 3,
    .summary = "Merge two branches' locks",
    .options = (const struct option[]){OPTION_JSON, {0}},
    .examples = "domtool lock merge\n"
                "domtool lock merge base.lock domtool.lock theirs.lock",
    .run = run_merge,
};

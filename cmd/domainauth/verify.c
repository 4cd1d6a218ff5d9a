#include "commands.h"

#include "base/pool.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dns/name.h"
#include "domainauth.h"
#include "domainauth/plaintext.h"

#include <fcntl.h>
#include <unistd.h>

struct outcome {
    enum status status;
    const char *message;
    struct domainauth_result result;
};

struct batch {
    const struct strings *paths;
    struct domainauth_request request;
    struct outcome *outcomes;
};

static void close_detached(void *fd)
{
    close(*(int *)fd);
}

static bool open_detached(struct cli *cli, struct plaintext *plaintext)
{
    int *fd = arena_new(cli->arena, int);
    const char *path = cli_value(cli, "plaintext");

    if (!path)
        return true;
    *fd = text_equal(path, "-") ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (*fd < 0)
        return fail_read(cli->err, path);
    cli_defer(cli, close_detached, fd);
    *plaintext = plaintext_of_file(cli->arena, *fd, path);
    return true;
}

static struct outcome verify_file(struct arena *arena, const struct domainauth_request *request,
                                  const char *path)
{
    struct domainauth_result result = {.step = STEP_SYNTAX};
    struct arena scratch = {0};
    struct outcome outcome = {0};
    struct error err;
    struct bytes der;

    if (file_read(&scratch, cli_input_path(path), BUNDLE_MAX_SIZE, &der, &err) &&
        domainauth_verify(&scratch, request, der, &result, &err)) {
        outcome.result = result;
        outcome.result.organisation = arena_strdup(arena, result.organisation);
        outcome.result.user = result.user ? arena_strdup(arena, result.user) : NULL;
        outcome.result.periods = periods_union(arena, result.periods, (struct periods){0});
        outcome.result.content =
            request->wants_content ? arena_bytes(arena, result.content) : (struct bytes){0};
    } else {
        outcome =
            (struct outcome){err.status, arena_strdup(arena, err.text), {.step = result.step}};
    }
    arena_release(&scratch);
    return outcome;
}

static void verify_files(struct pool *pool, struct arena *arena, void *context)
{
    const struct batch *batch = context;

    for (size_t i; pool_next(pool, &i);)
        batch->outcomes[i] = verify_file(arena, &batch->request, batch->paths->items[i]);
}

static json_t *outcome_json(struct arena *arena, const char *path, const struct outcome *outcome)
{
    const struct domainauth_result *result = &outcome->result;

    if (outcome->status)
        return json_pack("{s:o, s:b, s:s, s:o}", "file", json_text(path), "valid", false, "step",
                         domainauth_step_names[result->step], "error", json_text(outcome->message));
    return json_pack("{s:o, s:b, s:s, s:s, s:s, s:s?, s:s?, s:s, s:s}", "file", json_text(path),
                     "valid", true, "kind", result->is_member_id ? "member-id" : "signature",
                     "organisation", name_unicode(arena, result->organisation), "domain",
                     name_bare(arena, result->organisation), "user", result->user, "signer",
                     result->is_member_id         ? NULL
                     : result->is_by_organisation ? "organisation"
                                                  : "member",
                     "from", time_format(arena, result->periods.items[0].start), "until",
                     time_format(arena, result->periods.items[result->periods.count - 1].end));
}

static const char *outcome_text(struct arena *arena, const struct outcome *outcome)
{
    const struct domainauth_result *result = &outcome->result;

    if (outcome->status && (result->step == STEP_SYNTAX || result->step == STEP_SIGNER))
        return outcome->message;
    if (outcome->status)
        return arena_printf(arena, "step %d (%s): %s", result->step,
                            domainauth_step_names[result->step], outcome->message);

    const char *ascii = name_bare(arena, result->organisation),
               *organisation = name_unicode(arena, result->organisation);

    if (!text_equal(ascii, organisation))
        organisation = arena_printf(arena, "%s (%s)", organisation, ascii);
    if (result->is_by_organisation)
        return arena_printf(arena, "vouched for by %s%s%s", organisation,
                            result->user ? ", which attributes it to the user " : "",
                            result->user ? result->user : "");
    /* The name comes last, since VeraId's may have spaces, and so pass for more of the sentence. */
    return arena_printf(arena, "%s a member of %s: %s%s",
                        result->is_member_id ? "no signature, but the id of" : "signed by",
                        organisation, result->user ? "the user " : "a bot",
                        result->user ? result->user : "");
}

static void report(struct cli *cli, const struct batch *batch)
{
    FILE *out = text_equal(cli_value(cli, "extract"), "-") ? stderr : stdout;
    json_t *list = json_array();

    for (size_t i = 0; i < batch->paths->count; i++) {
        const struct outcome *outcome = &batch->outcomes[i];
        const char *path = batch->paths->items[i];

        if (outcome->status && cli->status != STATUS_WANTING)
            cli->status = outcome->status;
        if (cli_has(cli, "json"))
            json_array_append_new(list, outcome_json(cli->arena, path, outcome));
        else
            fprintf(
                out, "%s: %s\n",
                status_verdict(cli->arena, out == stdout && cli->colour_output, outcome->status),
                text_printable(cli->arena, arena_printf(cli->arena, "%s: %s", path,
                                                        outcome_text(cli->arena, outcome))));
    }
    if (cli_has(cli, "json"))
        json_write_line(out, json_pack("{s:i, s:O}", "version", 1, "bundles", list));
    json_decref(list);
}

static bool read_period(const struct cli *cli, struct period *period)
{
    period->end = cli->now;
    if (!cli_excludes(cli, "at", "from until") || !cli_needs(cli, "until", "from") ||
        !cli_time(cli, "at", &period->end) || !cli_time(cli, "until", &period->end))
        return false;
    period->start = period->end;
    return cli_time(cli, "from", &period->start);
}

/* Any domain can have a user of any name. */
static bool read_expectation(const struct cli *cli, struct domainauth_expectation *expected)
{
    struct strings names = cli_values(cli, "organisation");

    *expected = (struct domainauth_expectation){names, cli_value(cli, "user"), cli_has(cli, "bot")};
    for (size_t i = 0; i < names.count; i++)
        if (!(names.items[i] = name_from_user(cli->arena, names.items[i], NAME_ANY, cli->err)))
            return fail_within(cli->err, "--organisation");
    return cli_excludes(cli, "user", "bot") && cli_needs(cli, "user", "organisation") &&
           cli_needs(cli, "bot", "organisation") &&
           (!expected->user || option_dialect(cli) == DIALECT_VERAID ||
            (expected->user = domainauth_user(cli->arena, expected->user, cli->err)));
}

static bool extract(const struct cli *cli, const char *path, struct bytes content)
{
    if (text_equal(path, "-"))
        return fwrite(content.data, 1, content.size, stdout) == content.size ||
               fail_write(cli->err, "standard output");
    return output_may_replace(cli, path) && output_spares(cli, path, cli->operands.items[0]) &&
           replace_spares_zone(path, content, cli->err) &&
           file_write(path, content, FILE_REPLACE, cli->err);
}

static bool run_verify(struct cli *cli)
{
    const char *destination = cli_value(cli, "extract");
    struct records anchors;
    struct batch batch = {
        &cli->operands,
        {option_dialect(cli), &anchors, option_service(cli), .wants_content = destination},
        arena_alloc(cli->arena, cli->operands.count, sizeof(struct outcome))};

    if (!batch.request.service || !cli_excludes(cli, "extract", "plaintext") ||
        !read_expectation(cli, &batch.request.expected) ||
        !read_period(cli, &batch.request.period) || !network_anchors(cli, &anchors) ||
        !open_detached(cli, &batch.request.plaintext))
        return false;
    if (destination && cli->operands.count > 1)
        return fail(cli->err, "--extract takes one bundle");
    pool_run(cli->arena, cli->jobs, cli->operands.count, verify_files, &batch);
    if (destination && !batch.outcomes->status &&
        !extract(cli, destination, batch.outcomes->result.content))
        return false;
    report(cli, &batch);
    return true;
}

static const struct option options[] = {
    {.name = "service", .value = "OID", .help = "the service that it must be for"},
    {.name = "organisation",
     .value = "DOMAIN",
     .help = "the domain that it must be from",
     .repeats = true},
    {.name = "user", .value = "NAME", .help = "the user there that it must be from"},
    {.name = "bot", .help = "it must be from a bot there"},
    {.name = "plaintext", .value = "FILE", .help = "the content, where it is detached"},
    {.name = "extract",
     .value = "FILE",
     .help = "write encapsulated content, once it has verified"},
    {.name = "at", .value = "TIME", .help = "when it must be valid (default: now)"},
    {.name = "from", .value = "TIME", .help = "it must be valid at some time from then"},
    {.name = "until", .value = "TIME", .help = "until then (default: now)"},
    OPTION_VERAID,
    OPTION_JSON,
    {0},
};

const struct command domainauth_verify_command = {
    .name = "domainauth verify",
    .operands = "BUNDLE...",
    .min_operands = 1,
    .max_operands = ANY_NUMBER,
    .summary = "Verify bundles, offline",
    .options = options,
    .examples = "domtool domainauth verify report.sig --service 1.3.6.1.4.1.58708.1.1 --plaintext "
                "report.pdf --organisation example.com",
    .run = run_verify,
};

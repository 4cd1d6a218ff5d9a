#include "commands.h"

#include "base/json.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cli/print.h"
#include "dcv.h"
#include "dcv/issue.h"
#include "dns/name.h"

#include <string.h>

static bool read_expiry(struct cli *cli, struct dcv_challenge *challenge)
{
    const char *text = cli_value(cli, "expiry");
    char date[DATE_SIZE];
    int64_t time;

    if (!text)
        return true;
    if (date_normalise(text, date))
        text = arena_strdup(cli->arena, date);
    if (dcv_expiry_parse(text, &time))
        challenge->expiry = time == INT64_MAX ? DCV_NEVER : text;
    else if (text_made_of(text, TEXT_DIGITS) ? time_parse(text, &time)
                                             : duration_parse(text, &time) && (time += cli->now))
        challenge->expiry = time_format(cli->arena, time);
    else
        return fail(cli->err, "--expiry takes a date, a time, a duration such as 7d, or never");
    return time >= cli->now || fail(cli->err, "the expiry, %s, has passed", challenge->expiry);
}

static bool read_metadata(struct cli *cli, struct dcv_challenge *challenge)
{
    challenge->metadata = cli_values(cli, "metadata");
    for (size_t i = 0; i < challenge->metadata.count; i++) {
        const char *pair = challenge->metadata.items[i], *value = strchr(pair, '=');

        if (!value)
            return fail(cli->err, "--metadata takes KEY=VALUE");
        if (!dcv_metadata_check(arena_strndup(cli->arena, pair, (size_t)(value - pair)), value + 1,
                                cli->err))
            return false;
    }
    return true;
}

static bool make_records(struct cli *cli, struct dcv_issue *issue)
{
    uint64_t bits = DCV_MIN_BITS;

    if (!cli_number(cli, "bits", DCV_MIN_BITS, DCV_MAX_BITS, &bits) ||
        !cli_excludes(cli, "token", "bits encoding"))
        return false;
    issue->bits = bits;
    issue->encoding = (enum dcv_encoding)cli_choice(cli, "encoding", DCV_BASE32);
    issue->intermediary = cli_value(cli, "delegate");

    bool ok = dcv_issue(cli->arena, issue, cli->err);

    print_warnings(cli, &issue->warnings);
    return ok;
}

static void add_field(struct arena *arena, struct strings *lines, const char *key,
                      const char *value)
{
    if (value)
        vec_add(arena, lines,
                arena_printf(arena, "%s: %s", key, json_to_text(arena, json_text(value))));
}

static const char *site_entry(struct arena *arena, const struct dcv_issue *issue)
{
    const struct dcv_challenge *challenge = &issue->challenge;
    struct strings lines = {0}, pairs = {0};

    add_field(arena, &lines, "provider", challenge->provider);
    add_field(arena, &lines, "scope", challenge->scope);
    add_field(arena, &lines, "feature", challenge->feature);
    add_field(arena, &lines, "account", challenge->account);
    add_field(arena, &lines, issue->delegate ? "delegate" : "token",
              issue->delegate ? name_bare(arena, issue->delegate) : challenge->token);
    add_field(arena, &lines, challenge->form == DCV_TOKEN_IN_OWNER ? "cname" : "cname-suffix",
              challenge->target ? name_bare(arena, challenge->target) : NULL);
    add_field(arena, &lines, "expiry", issue->delegate ? NULL : challenge->expiry);
    for (size_t i = 0; !issue->delegate && i < challenge->metadata.count; i++) {
        const char *pair = challenge->metadata.items[i];

        add_field(arena, &pairs, arena_strndup(arena, pair, strcspn(pair, "=")),
                  strchr(pair, '=') + 1);
    }
    if (pairs.count)
        vec_add(arena, &lines,
                arena_printf(arena, "metadata: {%s}", strings_join(arena, &pairs, ", ")));
    return arena_printf(arena, "dcv:\n  - %s\n", strings_join(arena, &lines, "\n    "));
}

static const char *plain_value(struct arena *arena, const struct record *record)
{
    return record->type == TYPE_TXT ? (const char *)record_txt(arena, record).data
                                    : record_target(arena, record);
}

/* Sections 4 and 5.3.2 ask that the scope and the time of removal be made clear. */
static const char *instructions(struct arena *arena, const struct dcv_issue *issue)
{
    static const char *const extents[] = {"the host %s alone",
                                          "every host directly under %s, but not that name itself",
                                          "%s and every name under it"};
    const struct dcv_challenge *challenge = &issue->challenge;
    const struct record *record = &issue->records.items[0];
    const char *extent =
        challenge->scope ? extents[text_choice(challenge->scope, dcv_scopes)] : "%s";
    const char *mark = strstr(extent, "%s");
    const char *company = record->type == TYPE_CNAME
                              ? ". A CNAME cannot share its name, so any record there must go first"
                              : ", beside any record that is there";
    const char *removal =
        issue->delegate ? "Keep it while you use the intermediary, and then remove it."
        : text_equal(challenge->expiry, DCV_NEVER) ? "Keep it for as long as you use the service."
        : challenge->expiry ? arena_printf(arena, "Remove it after %s.", challenge->expiry)
                            : "Remove it once the validation has been confirmed.";

    return arena_printf(arena,
                        "This record proves to %s that you control %.*s%s%s.\n"
                        "Add it at your DNS host%s:\n"
                        "  Name:  %s\n  Type:  %s\n  Value: %s\n  TTL:   %u\n"
                        "If the form adds your domain to the name, leave that part off.\n%s\n",
                        challenge->provider, (int)(mark - extent), extent,
                        name_bare(arena, challenge->name), mark + 2, company,
                        name_bare(arena, record->owner), type_name(arena, record->type),
                        plain_value(arena, record), record->ttl, removal);
}

static void print_json(struct arena *arena, const struct dcv_issue *issue)
{
    json_t *records = json_array();

    for (size_t i = 0; i < issue->records.count; i++) {
        const struct record *record = &issue->records.items[i];

        json_array_append_new(records,
                              json_pack("{s:s, s:s, s:i, s:s, s:s}", "name", record->owner, "type",
                                        type_name(arena, record->type), "ttl", (int)record->ttl,
                                        "data", record_data_text(arena, record), "value",
                                        plain_value(arena, record)));
    }
    json_write_line(stdout, json_pack("{s:i, s:s, s:o, s:s, s:s}", "version", 1, "token",
                                      issue->challenge.token, "records", records, "entry",
                                      site_entry(arena, issue), "instructions",
                                      instructions(arena, issue)));
}

static void print_text(struct arena *arena, const struct dcv_issue *issue)
{
    printf("Token: %s\n\nThe record:\n%s\n", issue->challenge.token,
           record_text(arena, &issue->records.items[0]));
    if (issue->delegate)
        printf("\nThe intermediary's record:\n%s\n", record_text(arena, &issue->records.items[1]));
    printf("\nIn domtool.yaml, under %s:\n%s\n%s", name_bare(arena, issue->challenge.name),
           site_entry(arena, issue), instructions(arena, issue));
}

static bool run_issue(struct cli *cli)
{
    struct dcv_issue issue = {0};

    if (!option_challenge(cli, &issue.challenge) ||
        !cli_excludes(cli, "cname", "expiry metadata delegate") ||
        !cli_excludes(cli, "cname-suffix", "expiry metadata delegate") ||
        !read_expiry(cli, &issue.challenge) || !read_metadata(cli, &issue.challenge) ||
        !make_records(cli, &issue))
        return false;
    (cli_has(cli, "json") ? print_json : print_text)(cli->arena, &issue);
    return true;
}

static const struct option options[] = {
    {.name = "encoding",
     .value = "NAME",
     .help = "of the token (default: base32)",
     .choices = dcv_encoding_names},
    {.name = "bits", .value = "N", .help = "of the token (default: 128)"},
    {.name = "token", .value = "TOKEN", .help = "in place of a new one"},
    {.name = "expiry",
     .value = "WHEN",
     .help = "when the record may go: a date, a duration or never"},
    {.name = "metadata", .value = "KEY=VALUE", .help = "to follow the token", .repeats = true},
    {.name = "delegate", .value = "NAME", .help = "a CNAME to a random name of this intermediary"},
    OPTIONS_OF_CHALLENGE,
    {0},
};

const struct command dcv_issue_command = {
    .name = "dcv issue",
    .operands = "DOMAIN",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Make a challenge for a domain's owner",
    .options = options,
    .examples = "domtool dcv issue example.com --provider foo --scope host --expiry 7d",
    .run = run_issue,
};

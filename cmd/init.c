#include "commands.h"

#include "base/path.h"
#include "base/template.h"
#include "cli/keys.h"
#include "cli/passphrase.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "dns/name.h"
#include "keystore/add.h"

/* Leaves room for the key's labels, within a name's 253 bytes. */
#define SAMPLE_ID "k20260101_0000"

static const char *const algorithms[] = {"ed25519", "ed448", NULL};

static bool check_absent(const struct cli *cli, const char *path)
{
    return !path_exists(path) ||
           fail(cli->err,
                "%s exists, and init never overwrites it; to add a domain, edit it and "
                "run 'domtool key generate dive --domain DOMAIN'",
                path);
}

/* A lock that an interrupted init left behind keeps its key. */
static const struct lock_key *first_key(struct cli *cli, struct project *project,
                                        const struct secret *passphrase)
{
    struct key_request request = {site_ring_in(project->site.domains.items[0], PURPOSE_DIVE, NULL),
                                  .passphrase = passphrase, .event = "key-generated"};
    struct lock_keys ring =
        lock_ring(cli->arena, &project->lock, request.section->domain->name, PURPOSE_DIVE, NULL);
    const struct lock_key *entry = lock_ring_find(&ring, KEY_ACTIVE);
    struct journal journal = {project, workspace_actor(cli)};

    if (entry)
        return entry;

    struct key *key = keys_keep(cli, key_generate(request.section->algorithm, cli->err));

    entry = key ? add_key(&journal, &request, key, cli->err) : NULL;
    return entry && journal_commit(&journal, cli->err) ? entry : NULL;
}

static void print_next_steps(const struct project *project, const char *domain,
                             const struct lock_key *key)
{
    print_line("Made %s and %s, with the DIVE key %s.", project->site_path, project->lock_path,
               key->id);
    print_line("Commit both. The private key is %s: back it up, and keep it out of git.",
               keystore_path(project, key));
    puts("\nNext:");
    print_line("  1. domtool zone -o %s.inc", domain);
    puts("     $INCLUDE that file from the zone, raise the serial, and reload.\n"
         "  2. domtool dive sign ./dist --format nginx -o dive.conf\n"
         "     Have the web server send those headers.\n"
         "  3. domtool lint");
    print_line("  4. Once all of that is live, remove report-only from %s to enforce.",
               project->site_path);
    puts(
        "\nIf the domain already has a DIVE policy, publish none of this, which would replace it.");
    print_line("Start again without these files, with: domtool adopt %s", domain);
}

static bool run_init(struct cli *cli)
{
    const char *name = name_from_user(cli->arena, cli->operands.items[0], NAME_HOST, cli->err);
    const char *existing = project_site_in(cli->arena, "");
    const char *path = cli_has(cli, "site") ? cli_value(cli, "site")
                       : existing           ? existing
                                            : SITE_FILE;
    const struct secret *passphrase;

    if (!name || !check_absent(cli, path))
        return false;
    if (!dive_key_owner(cli->arena, SAMPLE_ID, name))
        return fail(cli->err, "the domain is too long to have a DIVE key record under it");

    const char *domain = name_bare(cli->arena, name);
    struct project *project = workspace_at(cli, path);
    struct bytes text = bytes_of(template_fill(
        cli->arena, "site.yaml",
        (const char *[]){"DOMAIN", domain, "ALGORITHM", algorithms[cli_choice(cli, "algorithm", 0)],
                         "DRAFT", dive_draft_names[cli_choice(cli, "draft", 0)], NULL}));

    if (!passphrase_for_new_key(cli, &passphrase) || !project_claim(project, cli->err) ||
        !check_absent(cli, path) || !project_load_text(project, text, cli->err))
        return false;

    /* The site file comes last, so that running init again finishes an interrupted one. */
    const struct lock_key *key = first_key(cli, project, passphrase);

    if (!key || !file_write(path, text, FILE_CREATE, cli->err))
        return false;
    print_next_steps(project, domain, key);
    return true;
}

static const struct option options[] = {
    {.name = "algorithm", .value = "NAME", .help = "of the first key", .choices = algorithms},
    {.name = "draft",
     .value = "N",
     .help = "the DIVE draft to follow",
     .choices = dive_draft_names},
    OPTION_ASK_PASSPHRASE,
    {0},
};

const struct command init_command = {
    .name = "init",
    .operands = "DOMAIN",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Start a site file and a first DIVE key (for live records, see adopt)",
    .options = options,
    .examples = "domtool init example.com\n"
                "domtool init example.com --algorithm ed448 --ask-passphrase",
    .run = run_init,
};

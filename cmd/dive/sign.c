#include "commands.h"

#include "base/path.h"
#include "base/text.h"
#include "cli/print.h"
#include "cli/workspace.h"
#include "content/digests.h"
#include "content/sign.h"
#include "dns/name.h"
#include "export/servers.h"

#include <string.h>
#include <unistd.h>

struct session {
    struct cli *cli;
    const struct project *project;    /* NULL with --key and no site file */
    const struct site_domain *domain; /* or NULL */
    bool uses_locked_key;
    struct digest_list list; /* with --digests */
    struct signing signing;
};

static const char *qualifier_of(const struct session *session)
{
    struct cli *cli = session->cli;

    if (session->domain)
        return session->domain->name;
    if (cli_has(cli, "domain"))
        return name_from_user(cli->arena, cli_value(cli, "domain"), NAME_ANY, cli->err);
    error_set(cli->err, STATUS_INVALID,
              "--qualify needs --domain, the domain that the key is published under");
    return NULL;
}

static bool add_signer(struct session *session, const char *id, const struct key *key,
                       const char *path)
{
    struct cli *cli = session->cli;
    const char *qualifier = cli_has(cli, "qualify") ? qualifier_of(session) : NULL;
    struct dive_signer signer = {
        qualifier ? arena_printf(cli->arena, "%s@%s", id, name_bare(cli->arena, qualifier)) : id,
        key};

    if ((cli_has(cli, "qualify") && !qualifier) || !dive_key_id_check(id, cli->err))
        return false;
    if (!keystore_check_algorithm(PURPOSE_DIVE, key->public.algorithm, cli->err))
        return fail_within(cli->err, "%s", path);
    for (size_t i = 0; i < session->signing.signers.count; i++)
        if (text_choice(signer.label,
                        (const char *[]){session->signing.signers.items[i].label, NULL}) == 0)
            return fail(cli->err,
                        "the Key ID %s is given twice, and may stand only once in a header", id);
    vec_add(cli->arena, &session->signing.signers, signer);
    vec_add(cli->arena, &session->signing.key_files, path);
    return true;
}

static bool check_may_sign(struct session *session, const struct lock_key *key)
{
    struct cli *cli = session->cli;
    const struct site_domain *domain = site_find(&session->project->site, key->domain);

    if (key->revoked || !lock_key_in_zone(key))
        return fail(cli->err, "the key %s is %s, and signs no more", key->id, lock_key_status(key));
    if (key->purpose != PURPOSE_DIVE || !domain || !domain->dive ||
        (session->domain && session->domain != domain))
        return fail(cli->err, "%s is not a DIVE key of %s", key->id,
                    session->domain ? name_bare(cli->arena, session->domain->name)
                                    : "a domain in the site file");
    if (key->state == KEY_PUBLISHED)
        print_warning(cli, "clients may not see the key %s yet; see 'domtool rotate status'",
                      key->id);
    session->domain = domain;
    session->uses_locked_key = true;
    return true;
}

static bool add_stored_key(struct session *session, const struct lock_key *entry)
{
    const struct key *key = entry && check_may_sign(session, entry)
                                ? workspace_load_key(session->cli, session->project, entry)
                                : NULL;

    return key && add_signer(session, entry->id, key, keystore_path(session->project, entry));
}

/* A lock that knows the key, or its id, has the last word. */
static bool add_key_file(struct session *session, const char *path, const char *id)
{
    struct cli *cli = session->cli;
    const struct key *key = workspace_read_private_key(cli, path);
    const struct lock *lock = session->project ? &session->project->lock : NULL;
    const struct lock_key *same = key && lock ? lock_find_public(lock, key->public, NULL) : NULL;
    const struct lock_key *entry = id && lock ? lock_find_key(lock, id) : same;

    if (!key)
        return false;
    if (same && same->revoked)
        entry = same;
    if (!entry)
        return id ? add_signer(session, id, key, path)
                  : fail(cli->err, "--key needs --key-id, the Key ID that it has in DNS");
    if (!public_key_equal(entry->public, key->public))
        return fail(cli->err, "%s is not the key that %s has as %s", path,
                    session->project->lock_path, entry->id);
    return check_may_sign(session, entry) && add_signer(session, entry->id, key, path);
}

static bool add_current_keys(struct session *session)
{
    struct cli *cli = session->cli;

    if (!(session->domain = workspace_domain(cli, session->project, PURPOSE_DIVE)))
        return false;

    struct lock_keys ring =
        lock_ring(cli->arena, &session->project->lock, session->domain->name, PURPOSE_DIVE, NULL);
    struct lock_keys signers = lock_ring_signers(cli->arena, &ring);
    const char *domain = name_bare(cli->arena, session->domain->name);

    for (size_t i = 0; i < signers.count; i++)
        if (!add_stored_key(session, signers.items[i]))
            return false;
    return signers.count ||
           fail(cli->err,
                "%s has no DIVE key that signs; run: domtool key generate dive --domain %s", domain,
                domain);
}

static bool choose_keys(struct session *session)
{
    struct cli *cli = session->cli;
    struct strings paths = cli_values(cli, "key"), ids = cli_values(cli, "key-id");

    if (paths.count && ids.count && paths.count != ids.count)
        return fail(cli->err, "each --key needs its own --key-id");
    if (paths.count > DIVE_MAX_ENTRIES || ids.count > DIVE_MAX_ENTRIES)
        return fail(cli->err, "at most %d keys can sign at once", DIVE_MAX_ENTRIES);
    if ((!paths.count || workspace_site_path(cli)) &&
        !(session->project = workspace_open(cli, READ_ONLY)))
        return false;
    if (!paths.count && !ids.count)
        return add_current_keys(session);
    if (session->project && cli_has(cli, "domain") &&
        !(session->domain = workspace_domain(cli, session->project, PURPOSE_DIVE)))
        return false;
    for (size_t i = 0; i < paths.count; i++)
        if (!add_key_file(session, paths.items[i], ids.count ? ids.items[i] : NULL))
            return false;
    for (size_t i = 0; !paths.count && i < ids.count; i++)
        if (!add_stored_key(session, workspace_key(cli, session->project, ids.items[i])))
            return false;
    return true;
}

static bool read_list(struct session *session, const struct content_request *request)
{
    struct cli *cli = session->cli;
    const char *path = cli_value(cli, "digests");

    session->list = (struct digest_list){.name = text_equal(path, "-") ? "/dev/stdin" : path,
                                         .hash = session->signing.hash,
                                         .hash_is_fixed = cli_has(cli, "hash")};
    if (!digests_read(cli->arena, request, &session->list, cli->err))
        return false;
    if (session->list.odd_name)
        print_warning(
            cli, "%s: the name '%s' ends in a space or is not UTF-8, and is signed as it stands",
            path, session->list.odd_name);
    session->signing.hash = session->list.hash;
    return true;
}

static bool choose_settings(struct session *session, const struct content_request *request)
{
    const struct site_dive *dive = session->domain ? session->domain->dive : NULL;
    struct signing *signing = &session->signing;
    struct cli *cli = session->cli;

    signing->jobs = cli->jobs;
    signing->draft =
        (enum dive_draft)cli_choice(cli, "draft", dive ? (int)dive->policy.draft : DIVE_DRAFT_00);
    signing->hash = (enum hash)cli_choice(cli, "hash", dive ? (int)dive->keys.hash : HASH_SHA256);
    if (cli_has(cli, "digests") && !read_list(session, request))
        return false;
    if (dive && signing->draft != dive->policy.draft)
        print_warning(
            cli,
            "the policy names draft %s, so clients will not read these headers until it changes",
            dive_draft_names[dive->policy.draft]);
    if (signing->signers.count > DIVE_ADVISED_ENTRIES)
        print_warning(cli, "the draft advises at most %d signatures, since headers have limits",
                      DIVE_ADVISED_ENTRIES);
    if (dive && session->uses_locked_key &&
        !(dive->keys.record.allowed_hashes & HASH_BIT(signing->hash)))
        return fail(cli->err,
                    "%s:%u: allowed-hash does not list %s, so clients would refuse every file",
                    dive->keys.place.file, dive->keys.place.line, hash_names[signing->hash]);
    return true;
}

static bool sign_files(struct session *session, struct content_request *request,
                       struct signatures *signatures)
{
    struct cli *cli = session->cli;
    struct signing *signing = &session->signing;
    struct progress_line line = {.verb = "Signing"};
    struct content content;
    struct stat output;

    for (size_t i = 0; i < signing->key_files.count; i++)
        vec_add(cli->arena, &request->secrets, signing->key_files.items[i]);
    if (session->project)
        vec_add(cli->arena, &request->secrets, request->key_folder = session->project->key_folder);
    if (cli_has(cli, "passphrase-file"))
        vec_add(cli->arena, &request->secrets, cli_value(cli, "passphrase-file"));
    if (!content_list(cli->arena, request, &content, cli->err))
        return false;
    signing->output =
        (output_path(cli) ? stat(output_path(cli), &output) : fstat(STDOUT_FILENO, &output))
            ? NULL
            : &output;
    signing->progress = (struct progress){progress_is_wanted() ? progress_draw : NULL, &line};

    bool ok = sign_content(cli->arena, signing, &content, signatures, cli->err);

    progress_clear(&line);
    signing->output = NULL;
    if (signing->left_out)
        print_warning(cli, "%s is this command's output, so it is not signed", signing->left_out);
    return ok;
}

static bool run_sign(struct cli *cli)
{
    struct content_request request = {.roots = cli->operands,
                                      .excludes = cli_values(cli, "exclude")};
    struct session session = {.cli = cli};
    struct signatures signatures;
    struct server_export export = {.signatures = &signatures,
                                   .indexes = cli_values(cli, "index"),
                                   .name = cli_value(cli, "name")};
    struct output output;

    if (cli_has(cli, "digests") == (cli->operands.count > 0))
        return fail(cli->err, "give the files or folders to sign, or else --digests FILE");
    if (!cli_format(cli, &export.format) ||
        !(request.prefix = content_prefix(cli->arena, cli_value(cli, "prefix"), cli->err)) ||
        !choose_keys(&session) || !choose_settings(&session, &request))
        return false;
    if (session.list.name
            ? !sign_digests(cli->arena, &session.signing, &session.list, &signatures, cli->err)
            : !sign_files(&session, &request, &signatures))
        return false;
    export.path = output_path(cli);
    if (!server_export_prepare(cli->arena, &export, cli->err) || !output_open(cli, &output))
        return false;
    server_export_write(cli->arena, &export, output.stream);
    print_warnings(cli, &export.warnings);
    return output_commit(cli, &output);
}

static const struct option options[] = {
    OPTION_DOMAIN,
    OPTION_FORMAT(server_format_names),
    OPTION_JSON,
    OPTION_OUTPUT,
    {.name = "prefix", .value = "PATH", .help = "the URL path under which the files are served"},
    {.name = "exclude", .value = "PATTERN", .help = "leave out what matches", .repeats = true},
    {.name = "digests", .value = "FILE", .help = "sign a list as sha256sum writes it, not files"},
    {.name = "key",
     .value = "FILE",
     .help = "sign with this key; needs no site file",
     .repeats = true},
    {.name = "key-id",
     .value = "ID",
     .help = "the id of --key, or a key of the lock",
     .repeats = true},
    {.name = "qualify", .help = "name the key's domain in each signature"},
    {.name = "hash", .value = "NAME", .help = "instead of the site file's", .choices = hash_names},
    {.name = "draft",
     .value = "N",
     .help = "instead of the site file's",
     .choices = dive_draft_names},
    {.name = "index",
     .value = "NAME",
     .help = "the file served for a folder (default: index.html)",
     .repeats = true},
    {.name = "name",
     .value = "NAME",
     .help = "keeps the variables of several sites on one server apart"},
    {0},
};

const struct command dive_sign_command = {
    .name = "dive sign",
    .operands = "PATH...",
    .max_operands = ANY_NUMBER,
    .summary = "Make the signature headers for files and trees",
    .options = options,
    .examples = "domtool dive sign ./dist\n"
                "domtool dive sign ./dist --format nginx -o dive.conf\n"
                "domtool dive sign ./dist --prefix /static --exclude '*.map' --json\n"
                "domtool dive sign --digests SHA256SUMS --key signing.pem --key-id key2026",
    .run = run_sign,
};

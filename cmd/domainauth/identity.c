#include "domainauth.h"

#include "base/text.h"
#include "cli/keys.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dns/name.h"
#include "domainauth/pem.h"
#include "keystore/organisation.h"

static bool reject_file(const struct cli *cli, const char *path)
{
    cli->err->status = STATUS_INVALID;
    return fail_within(cli->err, "%s", path);
}

static bool read_member_id(struct cli *cli, struct credentials *credentials)
{
    const char *path = cli_value(cli, "member-id");
    struct bytes file;

    return !path ||
           (cli_excludes(cli, "member-id", "cert domain") && cli_needs(cli, "member-id", "key") &&
            file_read(cli->arena, path, BUNDLE_MAX_SIZE, &file, cli->err) &&
            (credentials_set_member_id(cli->arena, credentials, file, cli->err) ||
             reject_file(cli, path)));
}

static bool read_certificates(struct cli *cli, struct credentials *credentials)
{
    struct strings paths = cli_values(cli, "cert");
    struct bytes file;

    for (size_t i = 0; i < paths.count; i++) {
        if (!file_read(cli->arena, paths.items[i], PEM_MAX_FILE, &file, cli->err))
            return false;
        if (!credentials_add_certificates(cli->arena, credentials, file, cli->err))
            return reject_file(cli, paths.items[i]);
    }
    return !paths.count || credentials->organisation ||
           fail(cli->err, "none of the certificates is an organisation's; add that with --cert");
}

static bool read_chain(struct cli *cli, struct credentials *credentials)
{
    const char *path = cli_value(cli, "chain");
    struct bytes file;

    return !path || (file_read(cli->arena, path, BUNDLE_MAX_SIZE, &file, cli->err) &&
                     (bundle_chain_parse(cli->arena, file, &credentials->chain, cli->err) ||
                      reject_file(cli, path)));
}

static bool read_files(struct cli *cli, struct credentials *credentials)
{
    if (!read_member_id(cli, credentials) || !read_certificates(cli, credentials) ||
        !read_chain(cli, credentials))
        return false;
    return !credentials->organisation ||
           (credentials->domain = domainauth_organisation(cli->arena, option_dialect(cli),
                                                          credentials->organisation, cli->err));
}

static const struct site_domain *open_site_domain(struct cli *cli, struct identity *identity,
                                                  enum access access)
{
    if (!(identity->project = workspace_open(cli, access)))
        return NULL;

    const struct site_domain *domain =
        identity->credentials.domain && !cli_has(cli, "domain")
            ? workspace_named_domain(cli, identity->project, identity->credentials.domain)
            : workspace_domain(cli, identity->project, PURPOSE_DOMAINAUTH);

    if (domain && !identity->credentials.domain)
        identity->credentials.domain = domain->name;
    return domain;
}

static bool load_site_key(struct cli *cli, struct identity *identity,
                          const struct key_access *access)
{
    const struct site_domain *domain = open_site_domain(cli, identity, READ_WRITE);

    if (!domain)
        return false;
    if (cli_has(cli, "service"))
        identity->entry = organisation_entry(domain, cli_value(cli, "service"));
    if (!identity->entry && !(identity->entry = workspace_service(cli, domain)))
        return false;

    const struct lock_key *signer = organisation_signer(cli->arena, &identity->project->lock,
                                                        domain, identity->entry, cli->err);

    return signer &&
           (identity->credentials.key = keys_load(cli, identity->project, signer, access));
}

static void note_veraid(struct identity *identity, const struct project *project)
{
    const struct site_domain *domain = site_find(&project->site, identity->credentials.domain);

    identity->publishes_veraid = domain && organisation_veraid_entry(domain);
}

bool identity_consult_site(struct cli *cli, struct identity *identity)
{
    if (identity->project || !workspace_site_path(cli))
        return true;

    const struct project *project = workspace_open(cli, READ_ONLY);

    if (project)
        note_veraid(identity, project);
    return project;
}

bool identity_open_domain(struct cli *cli, struct identity *identity)
{
    if (cli_has(cli, "domain"))
        return (identity->credentials.domain =
                    name_from_user(cli->arena, cli_value(cli, "domain"), NAME_ANY, cli->err));
    if (!workspace_site_path(cli))
        return fail(cli->err, "without a site file, name the organisation with --domain");

    const struct site_domain *domain = open_site_domain(cli, identity, READ_ONLY);

    if (domain)
        identity->entry = organisation_veraid_entry(domain);
    return domain;
}

/* A member needs no site, so none is read for one. */
static bool check_loose_key(struct cli *cli, struct identity *identity, const char *path)
{
    const struct credentials *credentials = &identity->credentials;

    if (!workspace_site_path(cli) || !credentials_are_organisation(credentials))
        return true;

    const struct project *project = workspace_open(cli, READ_ONLY);
    bool is_known;

    if (!project || !organisation_check_key(&project->lock, credentials->key->public, path,
                                            &is_known, cli->err))
        return false;
    note_veraid(identity, project);
    if (!is_known)
        print_warning(cli, "%s stands for the organisation here, but is none of the site's keys",
                      path);
    return true;
}

static bool load_key(struct cli *cli, struct identity *identity)
{
    const char *source = cli_value(cli, "key"), *path = keystore_source_name(source);
    struct key_access access;

    if (!keys_access_for_signing(cli, &access))
        return false;
    if (!source)
        return load_site_key(cli, identity, &access);
    if (!(identity->credentials.key =
              keys_keep(cli, keystore_read_private(source, &access, cli->err))))
        return false;
    if (!algorithm_is_rsa(identity->credentials.key->public.algorithm))
        return fail(cli->err,
                    "%s is not an RSA key; make one with 'domtool key generate --algorithm "
                    "rsa-pss-3072 -o FILE'",
                    path);
    return (identity->credentials.domain || identity_open_domain(cli, identity)) &&
           check_loose_key(cli, identity, path);
}

bool identity_open(struct cli *cli, struct issuance made, struct identity *identity)
{
    *identity = (struct identity){0};
    if (cli_has(cli, "service") && !text_equal(cli_value(cli, "service"), "any") &&
        !option_service(cli))
        return false;
    return output_spares_inputs(cli) && output_check(cli, &domainauth_kind) &&
           read_files(cli, &identity->credentials) && load_key(cli, identity) &&
           credentials_complete(cli->arena, &identity->credentials, made, cli->err);
}

bool identity_find_chain(struct cli *cli, struct identity *identity, struct periods *periods)
{
    struct chain_source source = {.dialect = option_dialect(cli),
                                  .publishes_veraid = identity->publishes_veraid ||
                                                      (identity->entry && identity->entry->veraid)};

    *periods = (struct periods){0};
    if (identity->credentials.chain.count || cli_has(cli, "chain"))
        return true;
    if (!(source.validator = network_validator(cli)))
        return false;
    source.anchors = &cli->dns->anchors;
    return credentials_fetch_chain(cli->arena, &identity->credentials, &source, periods, cli->err);
}

bool identity_check_bundle(struct cli *cli, struct bytes der, const char *service,
                           struct plaintext plaintext, struct domainauth_result *result)
{
    struct records anchors;
    struct domainauth_request request = {option_dialect(cli), &anchors, service,
                                         .is_any_time = true, .plaintext = plaintext};

    if (!network_anchors(cli, &anchors))
        return false;
    if (!domainauth_verify(cli->arena, &request, der, result, cli->err))
        return fail_as(cli->err, cli->err->status, "no verifier would accept the bundle: %s%s",
                       cli->err->text,
                       cli_has(cli, "chain") || cli_has(cli, "member-id")
                           ? "; if the saved chain is too old, give --chain a new one from "
                             "'domtool domainauth chain'"
                           : "");
    if (!periods_within(cli->arena, result->periods, (struct period){cli->now, cli->now}).count)
        print_warning(cli, "the bundle is not valid now, but only %s",
                      periods_text(cli->arena, result->periods));
    return true;
}

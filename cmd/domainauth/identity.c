#include "domainauth.h"

#include "base/text.h"
#include "cli/network.h"
#include "cli/print.h"
#include "dns/name.h"
#include "domainauth/pem.h"
#include "query/chain_fetch.h"

static bool reject_file(const struct cli *cli, const char *path)
{
    cli->err->status = STATUS_INVALID;
    return fail_within(cli->err, "%s", path);
}

static bool read_member_id(struct cli *cli, const char *path, struct identity *identity,
                           struct certificates *given)
{
    struct bundle bundle;
    struct bytes file;

    if (!file_read(cli->arena, path, BUNDLE_MAX_SIZE, &file, cli->err))
        return false;
    if (!bundle_parse(cli->arena, file, &bundle, cli->err) ||
        (!bundle.member && !fail(cli->err, "it is a signature, not a Member Id Bundle")))
        return reject_file(cli, path);
    *given = bundle.intermediates;
    vec_add(cli->arena, given, bundle.member);
    vec_add(cli->arena, given, bundle.organisation);
    identity->organisation = bundle.organisation;
    identity->chain = bundle.chain;
    return true;
}

static bool read_files(struct cli *cli, struct identity *identity, struct certificates *given)
{
    struct strings paths = cli_values(cli, "cert");
    const char *chain = cli_value(cli, "chain");
    struct bytes file;

    if (cli_has(cli, "member-id") &&
        (!cli_excludes(cli, "member-id", "cert domain") || !cli_needs(cli, "member-id", "key") ||
         !read_member_id(cli, cli_value(cli, "member-id"), identity, given)))
        return false;
    for (size_t i = 0; i < paths.count; i++)
        if (!file_read(cli->arena, paths.items[i], PEM_MAX_FILE, &file, cli->err) ||
            !(pem_read_certificates(cli->arena, file, given, cli->err) ||
              reject_file(cli, paths.items[i])))
            return false;
    for (size_t i = 0; paths.count && i < given->count; i++)
        if (given->items[i]->common_name && text_ends_with(given->items[i]->common_name, "."))
            identity->organisation = given->items[i];
    if (paths.count && !identity->organisation)
        return fail(cli->err,
                    "none of the certificates is an organisation's; add that with --cert");
    return !chain || (file_read(cli->arena, chain, BUNDLE_MAX_SIZE, &file, cli->err) &&
                      (bundle_chain_parse(cli->arena, file, &identity->chain, cli->err) ||
                       reject_file(cli, chain)));
}

static const struct site_domain *open_site_domain(struct cli *cli, struct identity *identity,
                                                  enum access access)
{
    if (!(identity->project = workspace_open(cli, access)))
        return NULL;

    const struct site_domain *domain =
        identity->domain && !cli_has(cli, "domain")
            ? workspace_named_domain(cli, identity->project, identity->domain)
            : workspace_domain(cli, identity->project, PURPOSE_DOMAINAUTH);

    if (domain && !identity->domain)
        identity->domain = domain->name;
    return domain;
}

static bool load_site_key(struct cli *cli, struct identity *identity)
{
    const struct site_domain *domain = open_site_domain(cli, identity, READ_WRITE);

    if (!domain)
        return false;
    /* As for a verifier, the entry for any service stands in where there is no specific one. */
    if (cli_has(cli, "service") && !site_find_service(domain, cli_value(cli, "service")))
        identity->entry = site_find_service(domain, NULL);
    if (!identity->entry && !(identity->entry = workspace_service(cli, domain)))
        return false;

    struct lock_keys ring = lock_ring(cli->arena, &identity->project->lock, domain->name,
                                      PURPOSE_DOMAINAUTH, identity->entry->service);
    struct lock_keys signers = lock_ring_signers(cli->arena, &ring);

    if (!signers.count)
        return fail(cli->err, "%s has no DomainAuth key that signs; run 'domtool %s domainauth'",
                    name_bare(cli->arena, domain->name),
                    ring.count ? "rotate start" : "key generate");
    return (identity->key = workspace_load_key(cli, identity->project, signers.items[0]));
}

bool identity_open_domain(struct cli *cli, struct identity *identity)
{
    if (cli_has(cli, "domain"))
        return (identity->domain =
                    name_from_user(cli->arena, cli_value(cli, "domain"), NAME_ANY, cli->err));
    if (!workspace_site_path(cli))
        return fail(cli->err, "without a site file, name the organisation with --domain");

    const struct site_domain *domain = open_site_domain(cli, identity, READ_ONLY);

    for (size_t i = 0; domain && i < domain->domainauth.count; i++)
        if (domain->domainauth.items[i].veraid)
            identity->entry = &domain->domainauth.items[i];
    return domain;
}

/* A member needs no site, so none is read for one. */
static bool check_loose_key(struct cli *cli, const struct identity *identity, const char *path)
{
    if (!workspace_site_path(cli) ||
        (identity->organisation &&
         !bytes_equal(identity->organisation->key_info, identity->key->public.data)))
        return true;

    const struct project *project = workspace_open(cli, READ_ONLY);
    const struct lock_key *known =
        project ? lock_find_public(&project->lock, identity->key->public, NULL) : NULL;

    if (project && !known)
        print_warning(cli, "%s stands for the organisation here, but is none of the site's keys",
                      path);
    return project &&
           (!known || !known->revoked ||
            fail(cli->err, "%s was revoked as %s, and must never be used again", path, known->id));
}

static bool load_key(struct cli *cli, struct identity *identity)
{
    const char *path = cli_value(cli, "key");

    if (!path)
        return load_site_key(cli, identity);
    if (!(identity->key = workspace_read_private_key(cli, path)))
        return false;
    if (algorithm_is_eddsa(identity->key->public.algorithm))
        return fail(cli->err,
                    "%s is not an RSA key; make one with 'domtool key generate --algorithm "
                    "rsa-pss-3072 -o FILE'",
                    path);
    return (identity->domain || identity_open_domain(cli, identity)) &&
           check_loose_key(cli, identity, path);
}

/* From the key's own certificate upwards, so that no stray one is passed on. */
static bool find_path(struct cli *cli, struct identity *identity, const struct certificates *given)
{
    for (size_t i = 0; i < given->count && !identity->own; i++)
        if (bytes_equal(given->items[i]->key_info, identity->key->public.data))
            identity->own = given->items[i];
    if (!identity->own)
        return fail(cli->err, "none of the certificates is for this key");
    for (const struct certificate *next = identity->own;
         next && next != identity->organisation && identity->path.count < CERTIFICATES_MAX;) {
        const struct certificate *below = next;

        vec_add(cli->arena, &identity->path, below);
        next = NULL;
        for (size_t i = 0; i < given->count; i++)
            if (given->items[i] != below &&
                certificate_names_match(given->items[i]->subject, below->issuer))
                next = given->items[i];
    }
    return certificate_path_verify(cli->arena, identity->organisation, &identity->path,
                                   identity->own, &identity->periods, cli->err);
}

bool identity_open(struct cli *cli, struct issuance made, struct identity *identity)
{
    struct certificates given = {0};

    *identity = (struct identity){0};
    if (cli_has(cli, "service") && !text_equal(cli_value(cli, "service"), "any") &&
        !option_service(cli))
        return false;
    if (!output_spares_inputs(cli) || !read_files(cli, identity, &given) ||
        (identity->organisation &&
         !(identity->domain = domainauth_organisation(cli->arena, option_dialect(cli),
                                                      identity->organisation, cli->err))) ||
        !load_key(cli, identity))
        return false;
    if (!domainauth_owner(cli->arena, DIALECT_DOMAINAUTH, identity->domain))
        return fail(cli->err, "the domain is too long to have a _domainauth record");
    if (identity->organisation)
        return find_path(cli, identity, &given);
    made.role = ROLE_ORGANISATION;
    made.name = identity->domain;
    made.subject_key = made.issuer_key = identity->key;
    identity->made_organisation = true;
    return (identity->own = identity->organisation =
                produce_certificate(cli->arena, &made, cli->err));
}

static bool fetch_record(struct cli *cli, struct chain *chain, struct validator *validator,
                         const char *owner, struct periods *periods)
{
    struct records records;
    bool exists;

    if (!owner)
        return fail(cli->err, "the domain is too long to have such a record");
    return chain_fetch(chain, validator, owner, TYPE_TXT, &exists, cli->err) &&
           (exists ? chain_prove(chain, owner, TYPE_TXT, &records, periods, cli->err)
            : !periods->count
                ? fail_as(cli->err, STATUS_WANTING,
                          "DNS has no TXT record at %s; publish what 'domtool zone' prints",
                          name_bare(cli->arena, owner))
                : true);
}

bool identity_find_chain(struct cli *cli, struct identity *identity, struct periods *periods)
{
    enum domainauth_dialect dialect = option_dialect(cli),
                            other = dialect == DIALECT_VERAID ? DIALECT_DOMAINAUTH : DIALECT_VERAID;

    *periods = (struct periods){0};
    if (identity->chain.count || cli_has(cli, "chain"))
        return true;

    struct validator *validator = network_validator(cli);

    if (!validator)
        return false;

    struct chain chain = {cli->arena, &cli->dns->anchors, DOMAINAUTH_MAX_PERIOD};
    struct periods of_other;

    if (!fetch_record(cli, &chain, validator,
                      domainauth_owner(cli->arena, dialect, identity->domain), periods))
        return false;
    /* Where both records exist, the bundle serves both kinds of verifier. */
    of_other = *periods;
    if ((dialect == DIALECT_VERAID || (identity->entry && identity->entry->veraid)) &&
        !fetch_record(cli, &chain, validator, domainauth_owner(cli->arena, other, identity->domain),
                      &of_other))
        return false;
    identity->chain = chain_minimal_messages(&chain);
    return true;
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

/* What the domainauth commands that make something share. The cli owns all that is returned. */
#pragma once

#include "cli/keys.h"
#include "cli/workspace.h"
#include "domainauth/credentials.h"
#include "domainauth/verify.h"

/* Whoever issues or signs: the organisation, an intermediate or a member. */
struct identity {
    struct project *project;             /* NULL without a site file, and for a member */
    const struct site_domainauth *entry; /* where the key is the site's */
    struct credentials credentials;
    bool publishes_veraid; /* by the site, where that gave no entry */
};

/* From the options and the site. Makes the organisation's certificate as `made` says, if none is
 * given. */
bool identity_open(struct cli *cli, struct issuance made, struct identity *identity);
/* The domain alone. */
bool identity_open_domain(struct cli *cli, struct identity *identity);
/* For a domain that was named outright: what the site, if there is one, says of it. */
bool identity_consult_site(struct cli *cli, struct identity *identity);
/* Fetches the chain, unless it was given. */
bool identity_find_chain(struct cli *cli, struct identity *identity, struct periods *periods);
/* So that nothing is written that no verifier could accept. */
bool identity_check_bundle(struct cli *cli, struct bytes der, const char *service,
                           struct plaintext plaintext, struct domainauth_result *result);
/* Takes over `details`. A certificate that was made for this run is logged first. */
bool identity_log(struct cli *cli, struct identity *identity, const char *event, json_t *details);
json_t *certificate_json(struct arena *arena, const struct certificate *certificate);

enum domainauth_dialect option_dialect(const struct cli *cli);
enum hash option_hash(const struct cli *cli);
/* --from, and --until or --valid. */
bool option_validity(const struct cli *cli, int64_t default_length, struct period *period);
/* A well-formed --service. NULL on error. */
const char *option_service(const struct cli *cli);
/* False where -o names the operand or another input. */
bool output_spares_inputs(const struct cli *cli);
/* Refuses a terminal. */
bool output_is_fit_for_binary(const struct cli *cli);

/* clang-format off */
#define OPTION_VERAID {.name = "veraid", .help = "go by the _veraid record, and VeraId's rules"}
#define OPTION_ORGANISATION {.name = "domain", .value = "DOMAIN", .help = "the organisation, where that is not clear"}
#define OPTIONS_OF_MAKING \
    OPTION_ORGANISATION, \
    {.name = "key", .value = "FILE", .help = "a private key, pkcs11: URI or -, for the site's"}, \
    OPTION_KEYS, \
    {.name = "from", .value = "TIME", .help = "the start of its validity (default: 5m ago)"}, \
    {.name = "until", .value = "TIME", .help = "the end of its validity"}, \
    {.name = "valid", .value = "DURATION", .help = "how long it is valid, up to 90d"}, \
    {.name = "hash", .value = "HASH", .help = "the hash to sign with", .choices = domainauth_digest_names}, \
    OPTION_OUTPUT
#define OPTIONS_OF_IDENTITY \
    {.name = "cert", .value = "FILE", .help = "the key's certificate, and those above it", .repeats = true}, \
    {.name = "chain", .value = "FILE", .help = "a saved DNSSEC chain, in place of live DNS"}, \
    OPTION_VERAID
/* clang-format on */

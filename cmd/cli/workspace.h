/* The project that a command works on. The cli owns all that is returned; NULL is an error. */
#pragma once

#include "cli/cli.h"
#include "keystore/keystore.h"

enum access {
    READ_ONLY,
    READ_WRITE, /* keeps other writers out until the command ends */
};

/* NULL, without an error, where there is no site file. */
const char *workspace_site_path(const struct cli *cli);
/* Not loaded yet. */
struct project *workspace_at(struct cli *cli, const char *site_path);
struct project *workspace_locate(struct cli *cli);
struct project *workspace_open(struct cli *cli, enum access access);

const struct site_domain *workspace_named_domain(const struct cli *cli,
                                                 const struct project *project, const char *text);
/* The name of a domain that the site file has, or that only the lock still has. */
const char *workspace_known_domain(const struct cli *cli, const struct project *project,
                                   const char *text);
/* As typed: --domain, or else that of an ID@DOMAIN in --id or --to; or NULL. */
const char *workspace_given_domain(const struct cli *cli);
/* That one, or the only domain that has such a section. */
const struct site_domain *workspace_domain(const struct cli *cli, const struct project *project,
                                           enum purpose purpose);
/* --service, or the domain's only DomainAuth entry. */
const struct site_domainauth *workspace_service(const struct cli *cli,
                                                const struct site_domain *domain);
/* Of a shared ring: --domain, or the only one that this domain or the site file uses. */
const char *workspace_shared_name(const struct cli *cli, const struct project *project,
                                  enum purpose purpose);
/* The one that those two options mean. */
const struct site_ring *workspace_ring(const struct cli *cli, const struct project *project,
                                       enum purpose purpose);
/* The operands as names, each of which must select something. */
bool workspace_selection(const struct cli *cli, const struct project *project,
                         struct strings *names);
struct lock_key *workspace_key(const struct cli *cli, const struct project *project,
                               const char *id);

struct actor workspace_actor(const struct cli *cli);

#include "cli/workspace.h"

#include "base/path.h"
#include "base/text.h"
#include "cli/print.h"
#include "dns/name.h"
#include "keystore/history.h"
#include "site/exempt.h"

#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MOST_LISTED 5

const char *workspace_site_path(const struct cli *cli)
{
    const char *path = cli_value(cli, "site");

    return path ? path : project_find_site(cli->arena);
}

static void release_project(void *project)
{
    project_release(project);
}

struct project *workspace_at(struct cli *cli, const char *site_path)
{
    struct project *project = arena_new(cli->arena, struct project);

    project_init(project, cli->arena, site_path, cli_value(cli, "key-dir"));
    cli_defer(cli, release_project, project);
    cli->problems = &project->problems;
    return project;
}

struct project *workspace_locate(struct cli *cli)
{
    const char *path = workspace_site_path(cli);

    if (!path)
        error_set(cli->err, STATUS_INVALID,
                  "there is no " SITE_FILE " here or in a folder above; "
                  "run 'domtool init DOMAIN', or 'domtool adopt DOMAIN' if it has records "
                  "already, or give --site FILE");
    else if (!path_exists(path))
        error_set_read(cli->err, path);
    else
        return workspace_at(cli, path);
    return NULL;
}

struct project *workspace_open(struct cli *cli, enum access access)
{
    struct project *project = workspace_locate(cli);
    struct strings warnings = {0};

    if (!project || (access == READ_WRITE && !project_claim(project, cli->err)) ||
        !project_load(project, cli->err))
        return NULL;
    print_some_warnings(cli, &project->problems.warnings);
    history_load(project, &warnings);
    print_warnings(cli, &warnings);
    return project;
}

static bool has_section(const struct site_domain *domain, enum purpose purpose)
{
    for (size_t i = 0; i < domain->rings.count; i++)
        if (domain->rings.items[i]->purpose == purpose)
            return true;
    return false;
}

static const char *list_some(struct arena *arena, struct strings names)
{
    bool more = names.count > MOST_LISTED;

    names.count = more ? MOST_LISTED : names.count;
    return arena_printf(arena, "%s%s", strings_join(arena, &names, ", "), more ? ", ..." : "");
}

static bool reject_domain(const struct cli *cli, const struct project *project, const char *name)
{
    struct strings names = {0};

    for (size_t i = 0; i < project->site.domains.count; i++)
        vec_add(cli->arena, &names, name_bare(cli->arena, project->site.domains.items[i]->name));
    vec_add(cli->arena, &names, NULL);
    names.count--;
    name = name_bare(cli->arena, name);

    const char *nearest = text_nearest(name, names.items);

    if (nearest)
        return fail(cli->err, "%s has no domain %s; did you mean %s?", project->site_path, name,
                    nearest);
    return fail(cli->err, "%s has no domain %s; it has %s", project->site_path, name,
                list_some(cli->arena, names));
}

const struct site_domain *workspace_named_domain(const struct cli *cli,
                                                 const struct project *project, const char *text)
{
    const char *name = name_from_user(cli->arena, text, NAME_ANY, cli->err);
    const struct site_domain *domain = name ? site_find(&project->site, name) : NULL;

    if (name && !domain)
        reject_domain(cli, project, name);
    return domain;
}

const char *workspace_known_domain(const struct cli *cli, const struct project *project,
                                   const char *text)
{
    const char *name = name_from_user(cli->arena, text, NAME_ANY, cli->err);

    return !name || site_find(&project->site, name) || map_get(&project->site.shared, name) ||
                   lock_find_domain(&project->lock, name) || reject_domain(cli, project, name)
               ? name
               : NULL;
}

static const struct site_domain *named_domain(const struct cli *cli, const struct project *project,
                                              const char *text, enum purpose purpose)
{
    const struct site_domain *domain = workspace_named_domain(cli, project, text);

    if (!domain || has_section(domain, purpose))
        return domain;
    error_set(cli->err, STATUS_INVALID, "%s:%u: %s has no %s section; add '%s:' under it",
              project->site_path, domain->place.line, text, purpose_names[purpose],
              purpose_names[purpose]);
    return NULL;
}

const char *workspace_given_domain(const struct cli *cli)
{
    static const char *const with_ids[] = {"id", "to"};
    const char *text = cli_value(cli, "domain");

    for (size_t i = 0; !text && i < COUNT_OF(with_ids); i++) {
        const char *id = cli_find_option(cli, with_ids[i], 0) ? cli_value(cli, with_ids[i]) : NULL;

        text = id && strchr(id, '@') ? strchr(id, '@') + 1 : NULL;
    }
    return text;
}

const struct site_domain *workspace_domain(const struct cli *cli, const struct project *project,
                                           enum purpose purpose)
{
    const char *text = workspace_given_domain(cli);
    struct strings names = {0}, exempt = {0};

    for (size_t i = 0; !text && i < project->site.domains.count; i++) {
        const struct site_domain *domain = project->site.domains.items[i];

        if (purposes[purpose].has_policy && exempt_in_lock(domain, &project->lock))
            vec_add(cli->arena, &exempt, name_bare(cli->arena, domain->name));
        else if (has_section(domain, purpose) || project->site.domains.count == 1)
            vec_add(cli->arena, &names, name_bare(cli->arena, domain->name));
    }
    names = names.count ? names : exempt;
    if (text || names.count == 1)
        return named_domain(cli, project, text ? text : names.items[0], purpose);
    if (names.count)
        error_set(cli->err, STATUS_INVALID, "say which domain, with --domain: %s",
                  list_some(cli->arena, names));
    else
        error_set(cli->err, STATUS_INVALID, "no domain in %s has a %s section; add one",
                  project->site_path, purpose_names[purpose]);
    return NULL;
}

const struct site_domainauth *workspace_service(const struct cli *cli,
                                                const struct site_domain *domain)
{
    const char *service = cli_value(cli, "service");
    const struct site_domainauth *entry =
        site_find_service(domain, text_equal(service, "any") ? NULL : service);
    struct strings services = {0};

    if (entry)
        return entry;
    if (!service && domain->domainauth.count == 1)
        return &domain->domainauth.items[0];
    for (size_t i = 0; i < domain->domainauth.count; i++) {
        const char *other = domain->domainauth.items[i].service;

        vec_add(cli->arena, &services, other ? other : "any");
    }
    error_set(cli->err, STATUS_INVALID,
              "give --service for one of the domainauth entries of %s: %s",
              name_bare(cli->arena, domain->name), list_some(cli->arena, services));
    return NULL;
}

const char *workspace_shared_name(const struct cli *cli, const struct project *project,
                                  enum purpose purpose)
{
    const char *text = workspace_given_domain(cli),
               *name = text ? workspace_known_domain(cli, project, text) : NULL;
    const struct site_ring *found = NULL;
    struct strings names = {0};

    if (text && !name)
        return NULL;
    if (name && (site_find_ring(&project->site, name, purpose, NULL) ||
                 lock_ring(cli->arena, &project->lock, name, purpose, NULL).count))
        return name;
    for (size_t i = 0; i < project->site.rings.count; i++) {
        const struct site_ring *ring = project->site.rings.items[i];

        if (ring->purpose == purpose && (!name || site_ring_serves(ring, name)))
            vec_add(cli->arena, &names, name_bare(cli->arena, (found = ring)->domain->name));
    }
    if (found && names.count == 1)
        return found->domain->name;
    if (found)
        error_set(cli->err, STATUS_INVALID, "say which public name, with --domain: %s",
                  list_some(cli->arena, names));
    else
        error_set(cli->err, STATUS_INVALID,
                  "no https entry of %s has 'ech: {public-name: HOST}'; add that",
                  text ? text : project->site_path);
    return NULL;
}

static const struct site_ring *shared_ring(const struct cli *cli, const struct project *project,
                                           enum purpose purpose)
{
    const char *name = workspace_shared_name(cli, project, purpose);
    const struct site_ring *ring =
        name ? site_find_ring(&project->site, name, purpose, NULL) : NULL;

    if (name && !ring)
        error_set(cli->err, STATUS_INVALID,
                  "no https entry of %s has 'ech: {public-name: %s}'; add that", project->site_path,
                  name_bare(cli->arena, name));
    return ring;
}

const struct site_ring *workspace_ring(const struct cli *cli, const struct project *project,
                                       enum purpose purpose)
{
    if (!purposes[purpose].has_services && cli_has(cli, "service")) {
        error_set(cli->err, STATUS_INVALID, "--service is for domainauth keys");
        return NULL;
    }
    if (purposes[purpose].is_shared)
        return shared_ring(cli, project, purpose);

    const struct site_domain *domain = workspace_domain(cli, project, purpose);

    if (!domain || !purposes[purpose].has_services)
        return domain ? site_ring_in(domain, purpose, NULL) : NULL;

    const struct site_domainauth *entry = workspace_service(cli, domain);

    return entry ? site_ring_in(domain, purpose, entry->service) : NULL;
}

/* A public name has an entry in the lock, and no records of its own. */
static bool is_locked_domain(const struct lock *lock, const char *name)
{
    const struct lock_domain *domain = lock_find_domain(lock, name);

    for (size_t i = 0; domain && i < domain->keys.count; i++)
        if (!purposes[domain->keys.items[i]->purpose].is_shared)
            return true;
    return domain && !domain->keys.count;
}

static bool selects_something(const struct project *project, const char *name)
{
    if (site_find(&project->site, name) || is_locked_domain(&project->lock, name))
        return true;
    for (size_t i = 0; i < project->lock.published.count; i++)
        if (name_is_within(project->lock.published.items[i].owner, name))
            return true;
    for (size_t i = 0; i < project->wanted.sets.count; i++)
        if (name_is_within(project->wanted.sets.items[i]->owner, name))
            return true;
    return false;
}

bool workspace_selection(const struct cli *cli, const struct project *project,
                         struct strings *names)
{
    *names = (struct strings){0};
    for (size_t i = 0; i < cli->operands.count; i++) {
        const char *name = name_from_user(cli->arena, cli->operands.items[i], NAME_ANY, cli->err);

        if (!name || !(selects_something(project, name) || reject_domain(cli, project, name)))
            return false;
        vec_add(cli->arena, names, name);
    }
    return true;
}

struct lock_key *workspace_key(const struct cli *cli, const struct project *project, const char *id)
{
    return project_key(project, id, NULL, cli->err);
}

struct actor workspace_actor(const struct cli *cli)
{
    const char *name = getenv("DOMTOOL_OPERATOR");
    const struct passwd *user = name && *name ? NULL : getpwuid(getuid());

    if (!name || !*name)
        name = user ? user->pw_name : arena_printf(cli->arena, "uid %u", (unsigned)getuid());
    return (struct actor){arena_printf(cli->arena, "%.200s", name), cli->now};
}

/* Secondaries, resolvers, the CDN and the clients. */
#include "world.h"

#include <string.h>

/* Longer than a policy, a denial or a file is cached in this world. */
#define LONGEST_MEMORY (60 * TICK)

/* `key` is KEYS for the domain's policy. */
static struct entry resolve(struct world *world, struct cache *resolver, int domain, int key)
{
    struct entry *cached = key == KEYS ? &resolver->policies[domain] : &resolver->keys[key];

    if (world->now >= cached->expires) {
        const struct zone_state *zone = &world->servers[domain][world_below(world, SERVERS)];

        *cached = key == KEYS ? zone->policy : zone->keys[key];
        cached->expires =
            world->now + (cached->record.owner ? cached->record.ttl : zone->negative_ttl);
    }
    return *cached;
}

/* The domain whose policy applies, or -1. The host's entry also holds one that was found above. */
static int find_policy(struct world *world, struct client *client, struct entry *policy)
{
    struct entry *cached = &client->own.policies[client->host];

    for (int level = client->host; world->now >= cached->expires && level >= 0; level--) {
        *cached = resolve(world, client->resolver, level, KEYS);
        cached->expires = cached->record.owner ? world->now + cached->cache : 0;
        if (cached->record.owner)
            break;
    }
    *policy = *cached;
    if (!policy->record.owner)
        return -1;
    for (int key = 0; key < world->key_count; key++)
        if (client->own.keys[key].stored <= policy->stamp)
            client->own.keys[key].expires = 0;
    return strstr(policy->record.owner, domain_names[CHILD]) ? CHILD : PARENT;
}

static bool has_key(struct world *world, struct client *client, int key)
{
    struct entry *cached = &client->own.keys[key];

    if (world->now < cached->expires)
        return true;
    *cached = resolve(world, client->resolver, world->keys[key].domain, key);
    cached->stored = world->now;

    bool is_good = cached->record.owner && !cached->is_spoilt;

    cached->expires = is_good ? world->now + cached->cache : 0;
    return is_good;
}

/* An unqualified Key ID is looked for from the host up to the policy's domain. */
static bool verifies(struct world *world, struct client *client, int level, unsigned signers)
{
    for (int key = world->key_count; key--;)
        if (signers & BIT(key) && world->keys[key].domain >= level && has_key(world, client, key))
            return true;
    return false;
}

struct build internet_fetch(struct world *world, int host)
{
    if (world->now >= world->cdn[host].expires) {
        world->cdn[host] = world->origin[host];
        world->cdn[host].expires = world->now + world->http_cache[host];
    }
    return world->cdn[host];
}

static void visit(struct world *world, struct client *client)
{
    struct build file = internet_fetch(world, client->host);
    struct entry policy;
    int level = find_policy(world, client, &policy);

    world->tallies[TALLY_FETCHES]++;
    if (level < 0)
        return;
    if (!verifies(world, client, level, file.signers))
        claims_judge_refusal(world, client, file, false);
    else if (policy.draft != file.draft)
        claims_judge_refusal(world, client, file, true);
    /* The thief qualifies his signatures, so a parent's key works on the subdomain too. */
    for (int key = 0; key < world->key_count; key++)
        if (world->stolen & BIT(key) && world->keys[key].domain <= client->host &&
            has_key(world, client, key))
            claims_judge_acceptance(world, key);
}

static void note_spread(struct world *world, int key)
{
    struct sim_key *known = &world->keys[key];

    for (int server = 0; server < SERVERS; server++) {
        const struct entry *entry = &world->servers[known->domain][server].keys[key];

        if (!entry->record.owner || entry->is_spoilt) {
            known->served_since = 0;
            return;
        }
    }
    known->served_since = known->served_since ? known->served_since : world->now;
}

static bool is_unsettled(const struct world *world)
{
    for (int domain = 0; domain < world->domains; domain++)
        if (world->servers[domain][1].signed_at != world->servers[domain][0].signed_at)
            return true;
    return world->signer_is_broken;
}

void internet_tick(struct world *world)
{
    for (int domain = 0; domain < world->domains; domain++)
        for (int server = 1; server < SERVERS; server++)
            if (world_one_in(world, world->lag))
                world->servers[domain][server] = world->servers[domain][0];
    for (int key = 0; key < world->key_count; key++)
        note_spread(world, key);
    /* The harm of a restore lasts until every server is right, and the caches have forgotten. */
    if (!world->is_restored && world->spoilt_until == INT64_MAX && !is_unsettled(world))
        world->spoilt_until = world->now + LONGEST_MEMORY;
    /* Others ask too, also for keys that have not been published yet. */
    for (int i = 0; i < RESOLVERS; i++) {
        int key = (int)world_below(world, (uint32_t)world->key_count);

        resolve(world, &world->resolvers[i], world->keys[key].domain, key);
    }
    for (int i = 0; i < CLIENTS; i++)
        if (world_one_in(world, world->clients[i].idleness))
            visit(world, &world->clients[i]);
}

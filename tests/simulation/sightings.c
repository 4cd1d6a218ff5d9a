/* The servers' and the web's answers, handed to the library's own readers. */
#include "world.h"

#include "rotate/sought.h"

#include <string.h>

static int domain_number(const char *name)
{
    return strcmp(name, domain_names[CHILD]) == 0;
}

static void ask(struct world *world, const struct sought *sought, int server)
{
    struct zone_state *zone = &world->servers[domain_number(sought->domain)][server];
    struct entry *entry = sought->key ? &zone->keys[world_key_number(sought->key)] : &zone->policy;
    struct answer answer = {ANSWER_NO_NAME, .negative_ttl = (uint32_t)zone->negative_ttl};

    if (entry->record.owner)
        answer = (struct answer){ANSWER_DATA, .records = {&entry->record, 1}};
    sought_read(&world->arena, sought, &answer, "a server");
}

static void observe_ring(struct run *run, const struct ring *ring, int servers, struct facts *facts)
{
    struct world *world = run->world;
    struct soughts list = sought_list(&world->arena, ring, facts);

    for (size_t i = 0; i < list.count; i++) {
        const struct sought *sought = &list.items[i];

        sought->sighting->known = servers == SERVERS;
        for (int server = 0; server < servers; server++) {
            const struct zone_state *zone = &world->servers[domain_number(sought->domain)][server];

            ask(world, sought, server);
            if (sought->key && zone->keys[world_key_number(sought->key)].is_spoilt)
                sighting_spoil(sought->sighting, "it has no RRSIG");
            served_keep_largest(&sought->sighting->served,
                                (struct served_lifetimes){.negative_ttl = zone->negative_ttl});
            time_bounds_add(&facts->time, (struct time_bounds){zone->signed_at, 0, "an RRSIG"});
        }
    }
    facts->above.known = true;
}

bool sightings_observe(void *context, const struct rings *rings, struct facts *facts,
                       struct error *err)
{
    struct run *run = context;
    int servers = SERVERS - (!run->is_lucky && world_one_in(run->world, 10));

    (void)err;
    for (size_t i = 0; i < rings->count; i++) {
        facts[i] = facts_none(&run->world->arena, &rings->items[i]);
        observe_ring(run, &rings->items[i], servers, &facts[i]);
    }
    return true;
}

void sightings_of_primary(struct run *run, struct rotation *rotation)
{
    struct soughts list = sought_list(&run->world->arena, &rotation->ring, &rotation->facts);

    for (size_t i = 0; i < list.count; i++)
        ask(run->world, &list.items[i], 0);
}

bool sightings_probe(void *context, const struct ring *ring, const struct lock_key *key,
                     struct probing *shown, struct error *err)
{
    struct run *run = context;
    struct world *world = run->world;
    int host = domain_number(ring->domain->name);
    struct build file =
        world->probes_see_origin ? world->origin[host] : internet_fetch(world, host);
    bool has_it =
        file.signers & BIT(world_key_number(key)) && file.draft == ring->domain->dive->policy.draft;

    (void)err;
    if (!run->is_lucky && world_one_in(world, 10))
        *shown = (struct probing){.note = "it is down"};
    else
        *shown = (struct probing){has_it ? DEPLOYMENT_NEW : DEPLOYMENT_OLD,
                                  has_it ? NULL : "it lacks it",
                                  {world->now, world->now, "a Date", "a Date"}};
    return true;
}

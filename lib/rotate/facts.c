#include "rotate/facts.h"

#include "base/timestamp.h"

struct facts facts_none(struct arena *arena, const struct ring *ring)
{
    return (struct facts){.keys = arena_alloc(arena, ring->keys.count, sizeof(struct sighting)),
                          .policies =
                              arena_alloc(arena, ring->policies.count, sizeof(struct sighting)),
                          .uses = arena_alloc(arena, ring->uses.count, sizeof(struct sighting))};
}

const struct sighting *facts_of_key(const struct facts *facts, const struct ring *ring,
                                    const struct lock_key *key)
{
    static const struct sighting none = {0};

    for (size_t i = 0; i < ring->keys.count; i++)
        if (ring->keys.items[i] == key)
            return &facts->keys[i];
    return &none;
}

bool facts_show_a_key(const struct facts *facts, const struct ring *ring)
{
    for (size_t i = 0; i < ring->keys.count; i++)
        if (facts->keys[i].present)
            return true;
    return false;
}

bool facts_show_a_record(const struct facts *facts, const struct ring *ring)
{
    return facts_show_a_key(facts, ring) || (ring_has_policy(ring) && facts->policies[0].present);
}

static const char *blind_spot(const struct sighting *sightings, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!sightings[i].known && sightings[i].obstacle)
            return sightings[i].obstacle;
    return NULL;
}

void facts_conclude(struct facts *facts, const struct ring *ring)
{
    const char *spot = blind_spot(facts->uses, ring->uses.count);

    for (size_t i = 0; ring_traits(ring)->is_shared && i < ring->keys.count; i++) {
        facts->keys[i].known = !spot;
        facts->keys[i].obstacle = spot ? spot : facts->keys[i].obstacle;
    }
}

static const char *first_note(const struct facts *facts, const struct ring *ring,
                              enum deployment deployment)
{
    const struct probing *all[] = {&facts->probes, &facts->subdomains, &facts->heir};

    for (size_t i = !ring_awaits_deployment(ring); i < COUNT_OF(all); i++)
        if (all[i]->deployment == deployment && all[i]->note)
            return all[i]->note;
    return NULL;
}

const char *facts_reliance(const struct facts *facts, const struct ring *ring)
{
    return first_note(facts, ring, DEPLOYMENT_OLD);
}

const char *facts_unseen_probe(const struct facts *facts, const struct ring *ring)
{
    return facts->vouched ? NULL : first_note(facts, ring, DEPLOYMENT_UNKNOWN);
}

const char *facts_blind_spot(const struct facts *facts, const struct ring *ring)
{
    const char *spot = blind_spot(facts->keys, ring->keys.count);

    spot = spot ? spot : blind_spot(facts->policies, ring->policies.count);
    spot = spot ? spot : blind_spot(&facts->above, 1);
    return spot ? spot : facts_unseen_probe(facts, ring);
}

void sighting_spoil(struct sighting *sighting, const char *flaw)
{
    sighting->lacking = true;
    if (sighting->flaw_status == STATUS_WANTING)
        return;
    sighting->flaw = flaw;
    sighting->flaw_status = STATUS_WANTING;
}

void sighting_note_cache(struct sighting *sighting, int64_t cache, int64_t most)
{
    sighting->served.cache = time_later(sighting->served.cache, time_earlier(cache, most));
}

bool sighting_on_all(const struct sighting *sighting)
{
    return sighting->known && sighting->present && !sighting->lacking;
}

bool sighting_on_none(const struct sighting *sighting)
{
    return sighting->known && !sighting->present;
}

bool sighting_is_absent(const struct sighting *sighting)
{
    return sighting->lacking && !sighting->present;
}

bool sighting_is_usable(const struct sighting *sighting)
{
    return sighting_on_all(sighting) && !sighting->flaw;
}

bool sighting_has_stamp(const struct sighting *sighting, int64_t stamp)
{
    return !sighting->lacking && (!sighting->present || sighting->least_stamp >= stamp);
}

void time_bounds_add(struct time_bounds *bounds, struct time_bounds more)
{
    if (more.earliest > bounds->earliest) {
        bounds->earliest = more.earliest;
        bounds->earliest_source = more.earliest_source;
    }
    if (more.latest > bounds->latest) {
        bounds->latest = more.latest;
        bounds->latest_source = more.latest_source;
    }
}

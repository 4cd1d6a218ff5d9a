/* DIVE: each key has a record of its own, and clients cache it under a policy that can purge it. */
#include "rotate/rollover.h"

#include "base/timestamp.h"
#include "dive/demands.h"
#include "rotate/advance.h"
#include "rotate/contradiction.h"
#include "rotate/learn.h"
#include "rotate/moments.h"

static void seek(struct arena *arena, const struct ring *ring, struct facts *facts,
                 struct soughts *list)
{
    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];
        const char *owner = dive_key_owner(arena, key->id, key->domain);

        if (owner)
            vec_add(arena, list,
                    (struct sought){ring, key->domain, owner, TYPE_TXT, key,
                                    .sighting = &facts->keys[i]});
    }
    for (size_t i = 0; i < ring->policies.count; i++) {
        const char *domain = ring->policies.items[i].domain->name;

        vec_add(arena, list,
                (struct sought){ring, domain, dive_policy_owner(arena, domain), TYPE_TXT,
                                .policy = &ring->policies.items[i],
                                .sighting = &facts->policies[i]});
    }
}

static bool read_policy(struct arena *arena, const struct sought *sought, struct bytes text)
{
    struct sighting *sighting = sought->sighting;
    struct dive_policy policy;
    struct error ignored;

    if (!dive_policy_parse(arena, text, &policy, &ignored))
        return false;
    sighting_note_cache(sighting, policy.cache, DIVE_MAX_CACHE);
    sighting->demands |= dive_policy_demands(&policy);
    sighting->least_stamp = sighting->present
                                ? time_earlier(sighting->least_stamp, policy.invalidate_keys_cache)
                                : policy.invalidate_keys_cache;
    sighting->greatest_stamp = time_later(sighting->greatest_stamp, policy.invalidate_keys_cache);
    return true;
}

static bool read_key(struct arena *arena, const struct sought *sought, struct bytes text)
{
    struct error ignored;
    struct dive_key key;

    if (!dive_key_parse(arena, text, &key, &ignored) ||
        !public_key_equal(key.public, sought->key->public))
        return false;
    sighting_note_cache(sought->sighting, key.cache, DIVE_MAX_CACHE);
    sought->sighting->demands |= dive_key_demands(&key);
    return true;
}

static bool read_record(struct arena *arena, const struct sought *sought,
                        const struct record *record)
{
    struct bytes text = record_txt(arena, record);

    return sought->key ? read_key(arena, sought, text)
                       : sought->policy && read_policy(arena, sought, text);
}

/* What a client would object to in an RRset that has the key, or NULL. */
static const char *objection_to(struct arena *arena, const struct sought *sought,
                                const struct records *records)
{
    size_t keys = 0;

    for (size_t i = 0; i < records->count; i++)
        keys += dive_resembles_key(record_txt(arena, &records->items[i]));
    if (keys > 1)
        return "has several key records at its name";
    return !sought->ring->domain->is_stand_in &&
                   dive_demands_forbidden_hashes(sought->sighting->demands) &
                       HASH_BIT(sought->ring->domain->dive->keys.hash)
               ? "does not allow the hash that the site file signs with"
               : NULL;
}

static void read_answer(struct arena *arena, const struct sought *sought,
                        const struct answer *answer, const char *server)
{
    const char *objection =
        sought_read_by(read_record, arena, sought, answer, server) && sought->key
            ? objection_to(arena, sought, &answer->records)
            : NULL;

    if (objection)
        sighting_spoil(sought->sighting, arena_printf(arena, "on %s it %s", server, objection));
}

static void learn(struct planner *planner, const struct facts *facts)
{
    learn_signing_keys(planner, facts);
    learn_policies(planner, facts);
}

static void advance(struct planner *planner, const struct facts *facts)
{
    advance_signing_keys(planner, facts);
    advance_policies(planner, facts);
}

/* A probe that has both signatures does not speak for every cache. */
static bool outlasts_abort(const struct ring *ring, const struct lock_key *successor)
{
    return successor->deployed || ring_has_probes(ring);
}

static bool outlasts_revocation(const struct planner *planner, struct lock_key *key,
                                enum key_state was, bool is_relied_on)
{
    int64_t removal = moment_of_removal(planner->ring, key);

    (void)was;
    return is_relied_on && !ring_is_ending(planner->ring) && !(removal && removal <= planner->now);
}

static void advise(struct adviser *adviser)
{
    const struct ring *ring = adviser->ring;

    advise_on_signing_keys(adviser);
    if (ring->policies.count)
        advise_on_policies(adviser);
    /* With an old key gone, its signatures only cost clients a lookup. */
    for (size_t i = 0; ring_signer(ring) && !ring->domain->is_stand_in && i < ring->keys.count;
         i++) {
        const struct lock_key *key = ring->keys.items[i];

        if (key->state == KEY_REMOVED && (key->activated || key->revoked) &&
            key->removed == adviser->now)
            adviser->advice.resign = true;
    }
}

const struct rollover dive_rollover = {
    .words =
        {
            .keyless = "there is no key that signs",
            .undeployed = "the signatures by KEY are not known to be deployed",
            .deployment = "deploying a new 'domtool dive sign'",
            .accepts = "accepts",
            .revoked_stays = "until its successor's signatures are deployed",
            .abrupt_abort =
                "KEY leaves the zone at once, and clients will then refuse files that OTHER has "
                "not signed too; if any are deployed, replace them before you publish",
            .gradual_abort = "files may be served with the signatures of KEY alone, so it stays in "
                             "the zone until those of OTHER are deployed",
            .abrupt_revocation = "KEY leaves the zone at once, so clients of OTHER will refuse "
                                 "files that no other key has signed, also those in HTTP caches",
        },
    .seek = seek,
    .read = read_answer,
    .contradiction = contradiction_of_signing_keys,
    .doubt = contradiction_doubt_of_signing_keys,
    .learn = learn,
    .advance = advance,
    .awaits_word = advance_awaits_word,
    .outlasts_abort = outlasts_abort,
    .outlasts_revocation = outlasts_revocation,
    .last_accepted = moment_last_under_policies,
    .advise = advise,
    .add_milestones = timeline_add_signing_key,
};

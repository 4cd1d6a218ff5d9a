/*
 * DomainAuth: the keys share an RRset. Signatures carry their own chain, so nothing breaks when a
 * record goes.
 */
#include "rotate/rollover.h"

#include "base/text.h"
#include "rotate/advance.h"
#include "rotate/contradiction.h"
#include "rotate/learn.h"
#include "rotate/moments.h"
#include "rotate/timing.h"

static void seek(struct arena *arena, const struct ring *ring, struct facts *facts,
                 struct soughts *list)
{
    const struct site_domainauth *entry = site_find_service(ring->domain, ring->section->service);

    for (size_t i = 0; i < ring->keys.count; i++) {
        const struct lock_key *key = ring->keys.items[i];
        /* A retired key must also leave _veraid, even if the site file no longer asks for that. */
        bool is_twice = (entry && entry->veraid) || !lock_key_in_zone(key);

        for (int second = 0; second <= is_twice; second++) {
            const char *owner =
                domainauth_owner(arena, second ? DIALECT_VERAID : DIALECT_DOMAINAUTH, key->domain);

            if (owner)
                vec_add(arena, list,
                        (struct sought){ring, key->domain, owner, TYPE_TXT, key,
                                        .is_second_form = second, .sighting = &facts->keys[i]});
        }
    }
}

static bool read_key(struct arena *arena, const struct sought *sought, const struct record *txt)
{
    const struct lock_keys *keys = &sought->ring->keys;
    enum domainauth_dialect dialect = sought->is_second_form ? DIALECT_VERAID : DIALECT_DOMAINAUTH;
    struct domainauth_record record;
    struct error ignored;
    bool is_ours = false;

    if (!domainauth_record_parse(arena, dialect, record_txt(arena, txt), &record, &ignored))
        return false;
    for (size_t i = 0; !is_ours && i < keys->count; i++)
        is_ours = domainauth_record_names_key(&record, keys->items[i]->public);
    if (!is_ours && text_equal(record.service, sought->key->service))
        sought->sighting->has_stranger = true;
    if (!is_ours || !domainauth_record_names_key(&record, sought->key->public))
        return false;
    sighting_note_cache(sought->sighting, record.ttl_override, INT64_MAX);
    return true;
}

static void read_answer(struct arena *arena, const struct sought *sought,
                        const struct answer *answer, const char *server)
{
    sought_read_by(read_key, arena, sought, answer, server);
}

static int64_t last_accepted(const struct ring *ring, const struct lock_key *key, int64_t now)
{
    return timing_last_in_bundles(key, moment_earliest_gone(ring, key, now));
}

const struct rollover domainauth_rollover = {
    .words =
        {
            .keyless = "there is no key that signs",
            .undeployed = "members and signers must move to the key KEY",
            .deployment = "'domtool domainauth issue' for each member",
            .accepts = "accepts",
            .revoked_stays = "until its removal is published",
            .abrupt_abort =
                "KEY leaves the zone at once; issue again, with OTHER, whatever it has issued",
        },
    .seek = seek,
    .read = read_answer,
    .contradiction = contradiction_of_signing_keys,
    .doubt = contradiction_doubt_of_signing_keys,
    .learn = learn_signing_keys,
    .advance = advance_signing_keys,
    .awaits_word = advance_awaits_word,
    .last_accepted = last_accepted,
    .advise = advise_on_signing_keys,
    .add_milestones = timeline_add_signing_key,
};

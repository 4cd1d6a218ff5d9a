/* Advice on keys that are published first, and sign once they have spread. */
#include "rotate/adviser.h"

#include "base/timestamp.h"
#include "rotate/moments.h"
#include "rotate/rollover.h"

/* After a revocation the successor signs at once, and the operator weighs the two harms. */
static void note_new_signer(struct adviser *adviser, const struct lock_key *signer)
{
    int64_t known =
        signer->state == KEY_PUBLISHED ? moment_of_activation(adviser->ring, signer) : 0;

    if (known > adviser->now)
        adviser->advice.caveat =
            adviser_text(adviser, "until %s, a resolver may still deny the key %s",
                         time_format(adviser->arena, known), signer->id);
}

static void advise_retiring_key(struct adviser *adviser, const struct lock_key *key)
{
    const struct lock_key *signer = ring_signer(adviser->ring);
    int64_t removal = moment_of_removal(adviser->ring, key);

    if (signer)
        note_new_signer(adviser, signer);
    if (signer && !signer->deployed)
        adviser_suggest(adviser, ACTION_RESIGN,
                        time_later(time_later(signer->activated, signer->introduced),
                                   time_later(key->activated, key->revoked)),
                        rollover_say(adviser->arena, rollover_of(adviser->ring)->words.undeployed,
                                     signer->id, NULL),
                        adviser->facts->probes.note ? adviser->facts->probes.note
                                                    : adviser->facts->subdomains.note);
    else if (removal)
        adviser_wait_until(adviser, removal,
                           adviser_text(adviser,
                                        "HTTP caches may still hold responses that only %s signed",
                                        key->id));
    else if (signer && signer->state == KEY_ACTIVE)
        adviser_suggest(
            adviser, ACTION_STEP, 0,
            adviser_text(adviser, "the key %s has not been seen on every server", signer->id),
            NULL);
}

static void advise_key(struct adviser *adviser, const struct lock_key *key,
                       const struct sighting *sighting)
{
    bool is_missing = sighting->lacking && !sighting->flaw && !adviser->ring->domain->is_stand_in;

    if (key->state == KEY_PUBLISHED && !key->seen && !sighting->flaw)
        adviser_suggest(
            adviser, ACTION_PUBLISH, key->introduced,
            adviser_text(adviser, "the key %s has not been seen on every server", key->id),
            sighting->obstacle);
    else if (key->state == KEY_PUBLISHED && key->seen)
        adviser_wait_until(adviser, moment_of_activation(adviser->ring, key),
                           adviser_text(adviser,
                                        "resolvers may still cache an answer without the key %s",
                                        key->id));
    else if (key->state == KEY_ACTIVE && is_missing)
        adviser_suggest(
            adviser, ACTION_PUBLISH, 0,
            adviser_text(adviser, "the key %s signs, but is not on every server", key->id),
            sighting->obstacle);
    else if (key->state == KEY_RETIRING && (key->revoked || !ring_has_lost_probes(adviser->ring)))
        advise_retiring_key(adviser, key);
    else if (key->state == KEY_REMOVED)
        adviser_suggest(
            adviser, ACTION_PUBLISH, key->removed,
            adviser_text(adviser, "the key %s has not been seen to leave every server", key->id),
            sighting->obstacle);
}

void advise_on_signing_keys(struct adviser *adviser)
{
    for (size_t i = 0; i < adviser->ring->keys.count; i++)
        advise_key(adviser, adviser->ring->keys.items[i], &adviser->facts->keys[i]);
}

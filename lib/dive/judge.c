#include "dive/judge.h"

static struct dive_resolution try_entry(const struct dive_key_source *source,
                                        const struct dive_entry *entry,
                                        const struct dive_digests *body, bool fresh)
{
    struct dive_resolution attempt = source->find(source->context, entry, fresh);
    enum dive_check check =
        attempt.reason ? DIVE_VERIFIED : dive_entry_check(entry, &attempt.key, body);

    if (check == DIVE_VERIFIED)
        return attempt;
    /* Section 6.8: the record may have changed since it was stored. */
    if (attempt.from_cache && !fresh)
        return try_entry(source, entry, body, true);
    attempt.reason = check == DIVE_MISMATCH ? REASON_SIGNATURE_MISMATCH : REASON_HASH_NOT_ALLOWED;
    attempt.detail = check == DIVE_MISMATCH ? "its signature does not match the content"
                                            : "it does not allow the hash that was used";
    return attempt;
}

struct dive_judgement dive_judge(struct arena *arena, const struct dive_key_source *source,
                                 const struct dive_entries *entries,
                                 const struct dive_digests *body)
{
    struct dive_judgement judgement = {.reason = REASON_MISSING_HEADERS};
    struct strings details = {0};

    for (size_t i = 0; i < entries->count && judgement.reason; i++) {
        struct dive_resolution attempt = try_entry(source, &entries->items[i], body, false);

        vec_add(arena, &judgement.attempts, attempt);
        judgement.last = &entries->items[i];
        judgement.is_unknown = attempt.reason && (judgement.is_unknown || attempt.is_unknown);
        judgement.reason = !i || !attempt.reason || attempt.reason == judgement.reason
                               ? attempt.reason
                               : REASON_NO_VALID_KEY;
        if (attempt.reason)
            vec_add(arena, &details, arena_printf(arena, "key %s: %s", attempt.id, attempt.detail));
    }
    judgement.detail = judgement.reason ? strings_join(arena, &details, "; ") : NULL;
    return judgement;
}

bool dive_judgement_has_mismatch(const struct dive_judgement *judgement)
{
    for (size_t i = 0; judgement->reason && i < judgement->attempts.count; i++)
        if (judgement->attempts.items[i].reason == REASON_SIGNATURE_MISMATCH)
            return true;
    return false;
}

unsigned dive_entries_hashes(const struct dive_entries *entries)
{
    unsigned hashes = 0;

    for (size_t i = 0; i < entries->count; i++)
        hashes |= entries->items[i].hashes;
    return hashes;
}

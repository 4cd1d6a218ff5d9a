#include "content/verdict.h"

#include "site/directory.h"

const char *const file_state_names[] = {"verified", "changed", "missing",    "unsigned", "refused",
                                        "unknown",  "stale",   "overcached", "skipped"};

void verdicts_start(struct arena *arena, struct verification *verification, enum file_state state,
                    const char *detail)
{
    for (size_t i = 0; i < verification->signatures->files.count; i++)
        vec_add(
            arena, &verification->files,
            (struct file_verdict){verification->signatures->files.items[i].path, state, detail});
}

void verdicts_finish(struct arena *arena, struct verification *verification)
{
    bool some_fit = false, may_be_other_key = false;

    for (size_t i = 0; i < verification->files.count; i++) {
        const struct file_verdict *file = &verification->files.items[i];

        some_fit |= file->state == FILE_VERIFIED || file->state == FILE_STALE ||
                    file->state == FILE_OVERCACHED;
        may_be_other_key |= file->may_be_other_key;
        if (file->advice)
            strings_add_once(arena, &verification->notes, file->advice);
    }
    if (may_be_other_key && !some_fit)
        vec_add(arena, &verification->notes,
                "No signature fits. Unless every file has changed, the build was signed with "
                "another key of the same id.");
}

enum status verdicts_count(const struct verification *verification, size_t counts[FILE_STATE_COUNT])
{
    size_t total = verification->files.count;

    for (size_t i = 0; i < total; i++)
        counts[verification->files.items[i].state]++;
    if (counts[FILE_VERIFIED] + counts[FILE_SKIPPED] + counts[FILE_UNKNOWN] < total ||
        counts[FILE_SKIPPED] == total)
        return STATUS_WANTING;
    return counts[FILE_UNKNOWN] ? STATUS_UNKNOWN : STATUS_OK;
}

unsigned verdict_hashes(const struct signatures *signatures, const struct signed_file *file)
{
    struct arena scratch = {0};
    struct dive_entries entries = signatures_entries(&scratch, signatures, file);
    unsigned hashes = dive_entries_hashes(&entries);

    arena_release(&scratch);
    return hashes;
}

static struct file_verdict verdict_of_mismatch(const struct signed_file *file,
                                               const struct dive_digests *body)
{
    const struct digest *listed = file->digest;

    if (listed && body->hashes & HASH_BIT(listed->hash) &&
        bytes_equal(digest_bytes(listed), digest_bytes(&body->by_hash[listed->hash])))
        return (struct file_verdict){
            file->path, FILE_REFUSED,
            "it is unchanged, but was signed with another key of the same id"};
    return (struct file_verdict){file->path, FILE_CHANGED, .may_be_other_key = !listed};
}

struct file_verdict verdict_of_content(struct arena *arena, const struct verification *verification,
                                       const struct signed_file *file,
                                       const struct dive_digests *body)
{
    struct arena scratch = {0};
    struct dive_entries entries = signatures_entries(&scratch, verification->signatures, file);
    struct dive_key_source keys = keyring_source(verification->keyring);
    struct dive_judgement judgement = dive_judge(&scratch, &keys, &entries, body);
    struct file_verdict verdict = {file->path, FILE_VERIFIED};

    if (!judgement.is_unknown && dive_judgement_has_mismatch(&judgement))
        verdict = verdict_of_mismatch(file, body);
    else if (judgement.reason)
        verdict =
            (struct file_verdict){file->path, judgement.is_unknown ? FILE_UNKNOWN : FILE_REFUSED,
                                  arena_strdup(arena, judgement.detail)};
    arena_release(&scratch);
    return verdict;
}

struct new_signers {
    bool is_early;   /* one signs before its turn */
    bool is_hurried; /* one signs at once, since it replaces a revoked key */
};

/* The key that has to sign beside the entry's, since that is leaving or not to be seen yet. */
static const struct lock_key *needed_beside(struct arena *arena,
                                            const struct verification *verification,
                                            const struct dive_entry *entry,
                                            struct new_signers *signers)
{
    const struct lock *lock = &verification->project->lock;
    const struct lock_key *key = site_directory_key(lock, &verification->keyring->coverage, entry);

    if (!key)
        return NULL;
    if (key->state != KEY_PUBLISHED)
        return lock_successor_of(arena, lock, key);

    struct lock_keys ring = lock_ring(arena, lock, key->domain, PURPOSE_DIVE, NULL);
    const struct lock_key *active = lock_ring_find(&ring, KEY_ACTIVE);

    *(active ? &signers->is_early : &signers->is_hurried) = true;
    return active;
}

struct file_verdict verdict_of_signers(struct arena *arena, const struct verification *verification,
                                       const char *path, const struct dive_entries *entries,
                                       const struct dive_digests *body)
{
    struct dive_key_source keys = keyring_source(verification->keyring);
    struct file_verdict verdict = {path, FILE_VERIFIED};
    const struct lock_key *needed = NULL, *next;
    struct dive_entries others = {0};
    struct arena scratch = {0};
    const char *weak = NULL;
    struct new_signers signers = {0};

    for (size_t i = 0; verification->project && i < entries->count; i++) {
        if ((next = needed_beside(&scratch, verification, &entries->items[i], &signers))) {
            needed = next;
            weak = entries->items[i].id;
        } else {
            vec_add(&scratch, &others, entries->items[i]);
        }
    }

    struct dive_judgement rest =
        needed ? dive_judge(&scratch, &keys, &others, body) : (struct dive_judgement){0};
    enum file_state state = rest.is_unknown    ? FILE_UNKNOWN
                            : signers.is_early ? FILE_REFUSED
                                               : FILE_STALE;
    const char *why = signers.is_early ? "clients may not see yet" : "is leaving";

    if (rest.reason && others.count)
        verdict = (struct file_verdict){
            path, state,
            arena_printf(arena, "it verifies only by %s, which %s; %s", weak, why, rest.detail)};
    else if (rest.reason)
        verdict =
            (struct file_verdict){path, state,
                                  arena_printf(arena, "it is signed by %s, which %s, and not by %s",
                                               weak, why, needed->id),
                                  "Sign again with today's keys; a CI job may hold others. If the "
                                  "lock is behind, pull it."};
    else if (signers.is_hurried)
        verdict.advice = "The key that replaces the revoked one is so new that other resolvers may "
                         "not see it yet; 'domtool rotate status' says until when.";
    arena_release(&scratch);
    return verdict;
}

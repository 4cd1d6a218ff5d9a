#include "keystore/recover_notes.h"

#include "base/path.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "keystore/caches.h"

#include <dirent.h>
#include <string.h>

#define note(recovery, ...)                                                                        \
    strings_add_printf((recovery)->project->arena, &(recovery)->warnings, __VA_ARGS__)

static const char *import_advice(struct arena *arena, const struct lock_key *key)
{
    return arena_printf(arena,
                        "put %s into FILE, and run: domtool key import %s FILE --public --id %s "
                        "--domain %s%s%s && domtool lock recover",
                        purposes[key->purpose].public_source, purpose_names[key->purpose], key->id,
                        name_bare(arena, key->domain), key->service ? " --service " : "",
                        key->service ? key->service : "");
}

static const char *way_without(struct arena *arena, const struct lock_key *key)
{
    if (key->state == KEY_RETIRED)
        return "it had left DNS, so nothing needs doing";
    if (key->state == KEY_REMOVED)
        return "see that its record is gone from DNS";
    if (key->revoked)
        return "deploy its successor's signatures, and then take its record out of DNS";
    return import_advice(arena, key);
}

void recover_note_left_out(struct recovery *recovery, const struct lock_key *key, const char *why)
{
    struct arena *arena = recovery->project->arena;

    note(recovery, "the %s key %s of %s is left out: %s; %s", lock_key_status(key), key->id,
         name_bare(arena, key->domain), why, way_without(arena, key));
}

void recover_note_id_taken(struct recovery *recovery, const struct logged_key *logged)
{
    if (logged->key.state != KEY_RETIRED)
        note(recovery,
             "the log's %s key %s (%s) is left out, since another key now has its id; if it is "
             "still in use, run 'domtool key import' with a new --id",
             lock_key_status(&logged->key), logged->key.id, logged->fingerprint);
}

void recover_note_if_kept(struct recovery *recovery, const struct lock_key *key,
                          const struct logged_key *logged)
{
    if (!lock_key_in_zone(key) && !key->revoked && logged->key.state == KEY_STANDBY &&
        logged->key.introduced >= key->removed)
        note(recovery,
             "the log has the key %s back in the zone, but it stays %s, as the lock has it; get "
             "the current lock from version control",
             key->id, lock_key_status(key));
}

void recover_note_if_headless(struct recovery *recovery, const struct lock_keys *ring)
{
    const struct lock_key *first = ring->items[0];

    for (size_t i = 0; i < ring->count; i++)
        if (ring->items[i]->state == KEY_ACTIVE || ring->items[i]->revoked)
            return;
    if (!lock_ring_withdrawn(ring))
        note(recovery,
             "%s is left without an active %s key; do not publish or sign until the key that "
             "signed last is back in the lock",
             name_bare(recovery->project->arena, first->domain), purpose_names[first->purpose]);
}

static struct strings ids_in_folder(struct arena *arena, const char *path)
{
    DIR *folder = opendir(path);
    struct strings ids = {0};

    if (!folder)
        return ids;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (text_ends_with(entry->d_name, ".pem"))
            vec_add(arena, &ids,
                    arena_strndup(arena, entry->d_name, strlen(entry->d_name) - strlen(".pem")));
    closedir(folder);
    strings_sort(&ids);
    return ids;
}

/* Under either of the names that its file may have. */
static void note_known(struct arena *arena, struct map *known, const struct lock_key *key)
{
    const char *id = text_lower(arena, key->id);

    map_mark(arena, known, id);
    map_mark(arena, known, arena_printf(arena, "%s@%s", id, name_bare(arena, key->domain)));
}

void recover_note_stray_files(struct recovery *recovery, const struct replay *replay)
{
    const struct project *project = recovery->project;
    const struct lock_keys *locked = &project->lock.publics->all;
    struct arena *arena = project->arena;
    struct strings ids = ids_in_folder(arena, project->key_folder);
    struct map known = {0};

    for (size_t i = 0; i < replay->keys.count; i++)
        note_known(arena, &known, &replay->keys.items[i]->key);
    for (size_t i = 0; i < locked->count; i++)
        note_known(arena, &known, locked->items[i]);
    for (size_t i = 0; i < ids.count; i++) {
        const char *id = ids.items[i];

        if (map_get(&known, text_lower(arena, id)))
            continue;

        const char *path = path_join(arena, project->key_folder, arena_printf(arena, "%s.pem", id));

        note(recovery,
             "the log does not mention %s; if that key is in use and was never revoked, run: "
             "domtool key import dive|domainauth|ech %s --id %s",
             path, path, id);
    }
}

void recover_note_limits(struct recovery *recovery, bool was_lost)
{
    bool assumed = false, may_be_stamped = was_lost;

    for (size_t i = 0; i < recovery->keys.count; i++) {
        const struct recovered_key *change = &recovery->keys.items[i];

        assumed = assumed || (purposes[change->key->purpose].has_policy &&
                              (!change->was || change->was->created != change->key->created));
        may_be_stamped = may_be_stamped || caches_stamp_for(change->key);
    }
    note(recovery, "the log has only what was done in this checkout; a current lock from version "
                   "control is the better source");
    if (assumed)
        note(recovery,
             "the lifetimes that were once served are unknown, so the site file's are recorded, "
             "with DIVE's longest cache time of %d seconds",
             DIVE_MAX_CACHE);
    if (was_lost)
        note(recovery, "'domtool publish' no longer knows which records it has put on a server");
    if (may_be_stamped)
        note(recovery,
             "if DNS serves a later invalidate-keys-cache than the lock has, 'rotate step' and "
             "'publish' refuse; '--accept lock-stale' on either adopts the served one");
}

#include "keystore/recover.h"

#include "base/path.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "keystore/caches.h"
#include "keystore/catch_up.h"
#include "keystore/recover_notes.h"
#include "site/ech_keys.h"

struct work {
    struct recovery *recovery;
    struct project *project;
    struct replay replay;
    struct lock before;
    struct map publics; /* the lock's public keys, by fingerprint */
    struct logged_keys left_out;
};

static bool load(struct project *project, bool dry_run, struct error *err)
{
    if ((dry_run || project_claim(project, err)) && project_load(project, err))
        return true;
    for (size_t i = 0; i < project->problems.list.count; i++)
        if (text_equal(project->problems.list.items[i].place.file, project->lock_path))
            return fail(err,
                        "a lock that cannot be read is never replaced; if nothing else helps, move "
                        "%s aside and run this again",
                        project->lock_path);
    return false;
}

static void remember_lock(struct work *work)
{
    const struct lock *lock = &work->project->lock;

    lock_init(&work->before, lock->arena);
    for (size_t i = 0; i < lock->domains.count; i++) {
        const struct lock_keys *keys = &lock->domains.items[i]->keys;

        for (size_t j = 0; j < keys->count; j++) {
            struct public_key *public = &lock_add_key(&work->before, keys->items[j])->public;

            if (!public->is_digest)
                map_put(lock->arena, &work->publics, public_key_fingerprint(lock->arena, *public),
                        public);
        }
    }
}

static bool is_same_key(struct arena *arena, const struct lock_key *key,
                        const struct logged_key *logged)
{
    return text_equal(public_key_fingerprint(arena, key->public), logged->fingerprint) &&
           text_equal(key->domain, logged->key.domain) &&
           text_equal(key->service, logged->key.service);
}

static bool read_public(const struct work *work, const struct logged_key *logged,
                        struct public_key *public, struct error *err)
{
    struct arena *arena = work->project->arena;
    const char *path = keystore_path(work->project, &logged->key);

    if (!path_exists(path))
        return fail(err, "there is no %s", path);

    struct key *key = keyfile_read(path, &work->recovery->key_options, err);

    if (!key)
        return false;
    *public = (struct public_key){key->public.algorithm, arena_bytes(arena, key->public.data)};
    key_free(key);
    return text_equal(public_key_fingerprint(arena, *public), logged->fingerprint) ||
           fail(err, "%s holds another key than the log names", path);
}

/* The log's config has it, so it needs no file. */
static bool public_from_config(const struct work *work, const struct logged_key *logged,
                               struct public_key *public, struct error *err)
{
    struct arena *arena = work->project->arena;
    struct lock_key key = logged->key;
    struct ech_config config;

    if (!ech_config_parse(arena, key.config, &config, err))
        return fail_within(err, "its config in the log");
    key.public = *public = (struct public_key){ALGORITHM_X25519, config.public_key};
    return (ech_key_check_config(&key, err) &&
            text_equal(public_key_fingerprint(arena, *public), logged->fingerprint)) ||
           fail(err, "its config in the log is another key's");
}

static bool find_public(const struct work *work, const struct logged_key *logged,
                        struct public_key *public, struct error *err)
{
    const struct public_key *known = map_get(&work->publics, logged->fingerprint);

    if (purposes[logged->key.purpose].has_config)
        return public_from_config(work, logged, public, err);
    if (known)
        *public = *known;
    return (known || read_public(work, logged, public, err)) &&
           purpose_check_algorithm(logged->key.purpose, public->algorithm, err);
}

/* Whether the lock had a true entry in that ring, and so a record of what was served. */
static bool knew_ring(const struct work *work, const struct lock_key *key)
{
    struct lock_keys ring = lock_ring_of(work->project->arena, &work->before, key);

    for (size_t i = 0; i < ring.count; i++) {
        const struct logged_key *logged = replay_find(&work->replay, ring.items[i]);

        if (!logged || !catch_up_is_placeholder(ring.items[i], logged))
            return true;
    }
    return false;
}

static void add_key(struct work *work, struct logged_key *logged)
{
    struct project *project = work->project;
    struct public_key public;
    struct error err;

    if (find_public(work, logged, &public, &err)) {
        caches_assume_for_key(project, catch_up_add(&project->lock, logged, public));
        if (!knew_ring(work, &logged->key))
            caches_assume_for_policies(project, &logged->key);
        return;
    }
    recover_note_left_out(work->recovery, &logged->key, err.text);
    vec_add(project->arena, &work->left_out, logged);
    if (lock_key_in_zone(&logged->key) && !logged->key.revoked)
        vec_add(project->arena, &work->recovery->missing, logged->key.id);
}

/* The lock's own keys come first, since a new key's state depends on theirs. */
static void apply_log(struct work *work)
{
    struct arena *arena = work->project->arena;
    struct logged_keys absent = {0};

    for (size_t i = 0; i < work->replay.keys.count; i++) {
        struct logged_key *logged = work->replay.keys.items[i];
        struct lock_key *key =
            lock_find_key(&work->project->lock, logged->key.domain, logged->key.id);

        if (key ? !is_same_key(arena, key, logged) : logged->is_superseded) {
            recover_note_id_taken(work->recovery, logged);
        } else if (!key || catch_up_is_placeholder(key, logged)) {
            vec_add(arena, &absent, logged);
        } else {
            catch_up_key(key, logged);
            recover_note_if_kept(work->recovery, key, logged);
        }
    }
    for (size_t i = 0; i < absent.count; i++)
        add_key(work, absent.items[i]);
}

static bool has_changed(const struct work *work, const struct lock_key *key)
{
    const struct lock_key *was = lock_find_key(&work->before, key->domain, key->id);

    for (const struct lock_number *number = lock_key_numbers; was && number->name; number++)
        if (lock_number_get(number, key) != lock_number_get(number, was))
            return true;
    return !was || was->state != key->state;
}

/* A day after the stamp, no client holds a key from before it. */
static void stamp_for(struct work *work, const struct lock_key *key, bool may_be_served)
{
    int64_t stamp = caches_stamp_for(key);

    if (stamp && (may_be_served || work->recovery->actor.now < stamp + DAY) &&
        caches_raise_stamps(work->project, key, stamp))
        work->recovery->changed = true;
}

static void restart_waits(struct work *work, struct lock_key *key, const struct lock_key *was)
{
    struct lock_domain *domain = lock_find_domain(&work->project->lock, key->domain);

    key->seen = key->loaded = key->listed = key->left = 0;
    if (purposes[key->purpose].has_policy && was && was->withdrawn != key->withdrawn)
        domain->policy_gone = domain->handed_over = 0;
    /* Release 1.0.0 records no lifetimes until a key's first step. */
    if (!key->served.ttl)
        caches_assume_for_key(work->project, key);
    stamp_for(work, key, key->state != KEY_RETIRED);
}

static void settle_ring(struct work *work, const struct lock_keys *ring)
{
    struct recovery *recovery = work->recovery;
    size_t earlier_changes = recovery->keys.count;

    catch_up_ring(ring, &work->replay, &work->before);
    for (size_t i = 0; i < ring->count; i++) {
        struct lock_key *key = ring->items[i],
                        *was = lock_find_key(&work->before, key->domain, key->id);

        if (!has_changed(work, key))
            continue;
        restart_waits(work, key, was);
        vec_add(work->project->arena, &recovery->keys, (struct recovered_key){key, was});
    }
    if (recovery->keys.count == earlier_changes)
        return;
    for (size_t i = 0; i < ring->count; i++)
        ring->items[i]->deployed = 0;
    recover_note_if_headless(recovery, ring);
    recovery->changed = true;
}

static void settle_rings(struct work *work)
{
    const struct lock *lock = &work->project->lock;

    for (size_t i = 0; i < lock->domains.count; i++) {
        const struct lock_keys *keys = &lock->domains.items[i]->keys;

        for (size_t j = 0; j < keys->count; j++) {
            const struct lock_key *key = keys->items[j];
            struct lock_keys ring = lock_ring_of(lock->arena, lock, key);

            if (ring.items[0] == key)
                settle_ring(work, &ring);
        }
    }
}

/* Clients must drop such a key too. A revoked one leaves the zone by being left out. */
static void stamp_for_left_out(struct work *work)
{
    for (size_t i = 0; i < work->left_out.count; i++) {
        const struct logged_key *logged = work->left_out.items[i];
        struct lock_key key = logged->key;

        if (key.revoked && lock_key_in_zone(&key))
            key.removed = logged->recovered ? logged->recovered : work->recovery->actor.now;
        caches_assume_for_key(work->project, &key);
        stamp_for(work, &key, false);
    }
}

static bool save(const struct recovery *recovery, struct error *err)
{
    struct project *project = recovery->project;
    json_t *details = must(json_pack("{s:I}", "keys", (json_int_t)recovery->keys.count));

    return audit_append(project->audit_path, &recovery->actor, EVENT_LOCK_RECOVERED, details,
                        err) &&
           project_save_lock(project, err);
}

bool recover_lock(struct recovery *recovery, struct error *err)
{
    struct project *project = recovery->project;
    struct work work = {recovery, project};

    if (!load(project, recovery->dry_run, err) ||
        !replay_log(&work.replay, project->arena, project->audit_path, err))
        return false;

    bool was_lost = !path_exists(project->lock_path);

    recover_note_stray_files(recovery, &work.replay);
    if (was_lost && !work.replay.keys.count)
        return fail(err,
                    "there is no lock, and no key in %s; restore the lock from version control, "
                    "or add each key that is in use with 'domtool key import'",
                    project->audit_path);
    remember_lock(&work);
    apply_log(&work);
    settle_rings(&work);
    /* A lock without keys would only hide that the true one is missing. */
    if (was_lost && !recovery->keys.count)
        return refuse(err, "no key of the log could be recovered, so no lock was written");
    stamp_for_left_out(&work);
    if (recovery->changed)
        recover_note_limits(recovery, was_lost);
    return !recovery->changed || recovery->dry_run || save(recovery, err);
}

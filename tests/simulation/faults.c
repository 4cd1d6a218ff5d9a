#include "faults.h"

#include "base/timestamp.h"
#include "keystore/history.h"
#include "keystore/turn.h"
#include "lint/check.h"
#include "rotate/facts.h"
#include "rotate/planner.h"
#include "rotate/timing.h"
#include "site/ech_keys.h"
#include "site/merge.h"

enum fault fault;

const char *const fault_names[ECH_FAULTS] = {
    [FAULT_STALE_LOCK_PUBLISHED] = "a stale lock is published",
    [FAULT_AUDIT_LOG_IGNORED] = "the audit log is ignored",
    [FAULT_OLD_STAMP_COUNTS] = "an old stamp counts for the new",
    [FAULT_LIFETIMES_UNRECORDED] = "the site file's lifetimes are not recorded",
    [FAULT_STANDBY_WAITS] = "a standby key waits anew",
    [FAULT_TWIN_LIVES_ON] = "a key is revoked under one id only",
    [FAULT_LINT_IS_SILENT] = "lint does not name a revoked key",
    [FAULT_RRSIG_UNCHECKED] = "keys are not validated",
    [FAULT_ABORT_IS_ABRUPT] = "an abort removes the successor at once",
    [FAULT_CLOCK_TRUSTED] = "the clock is trusted",
    [FAULT_KEYS_LEAVE_WITH_POLICY] = "a deleted section takes its keys along",
    [FAULT_NEWEST_IS_PREDECESSOR] = "the newest key is taken for the predecessor",
    [FAULT_LOST_KEY_STOPS_SIGNING] = "a lost old key stops signing",
    [FAULT_MERGE_KEEPS_OURS] = "a conflict is settled for one side",
    [FAULT_DRAFT_EDIT_UNANNOUNCED] = "the draft changes without a word",
    [FAULT_HALF_WAIT_TO_SIGN] = "half the wait before signing",
    [FAULT_HALF_WAIT_TO_REMOVE] = "half the wait before removal",
    [FAULT_HALF_TIME_IN_RESOLVERS] = "half a key's time in resolvers",
    [FAULT_HALF_TIME_IN_CLIENTS] = "half a key's time in clients",
    [FAULT_HALF_TIME_OF_POLICY] = "half a policy's time in clients",
    [FAULT_HALF_TIME_OF_STAMP] = "half the stamp's day",
    [FAULT_ECH_SHORTER_WAIT] = "three quarters of the wait before the servers drop a key",
    [FAULT_ECH_LISTED_AT_ONCE] = "a successor goes into DNS before the servers hold it",
    [FAULT_ECH_NAMES_FORGOTTEN] = "a name is forgotten with its entry",
    [FAULT_ECH_STALE_LOCK_PUBLISHED] = "a stale lock is published",
    [FAULT_ECH_ID_UNCHECKED] = "a config id is drawn without a look at the lock",
};

/* NOLINTBEGIN: the linker chooses these names. tests.mk finds the functions by "WRAP(". */
#define WRAP(type, name, ...)                                                                      \
    type __real_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__)

/* The simulation's keys are only numbers. */
WRAP(bool, public_key_check, struct public_key key, struct error *err)
{
    (void)err;
    return key.data.size;
}

WRAP(const char *, contradiction_find, struct arena *arena, const struct ring *ring,
     const struct facts *facts, int64_t now)
{
    return fault == FAULT_STALE_LOCK_PUBLISHED || fault == FAULT_ECH_STALE_LOCK_PUBLISHED
               ? NULL
               : __real_contradiction_find(arena, ring, facts, now);
}

WRAP(const char *, contradiction_doubt, struct arena *arena, const struct ring *ring,
     const struct facts *facts, int64_t now)
{
    return fault == FAULT_STALE_LOCK_PUBLISHED
               ? NULL
               : __real_contradiction_doubt(arena, ring, facts, now);
}

WRAP(void, history_apply, const struct history *history, struct lock *lock)
{
    if (fault != FAULT_TWIN_LIVES_ON)
        __real_history_apply(fault == FAULT_AUDIT_LOG_IGNORED ? &(struct history){0} : history,
                             lock);
}

WRAP(bool, sighting_has_stamp, const struct sighting *sighting, int64_t stamp)
{
    return __real_sighting_has_stamp(sighting, fault == FAULT_OLD_STAMP_COUNTS ? 1 : stamp);
}

WRAP(void, served_record, const struct site *site, struct lock *lock)
{
    if (fault != FAULT_LIFETIMES_UNRECORDED)
        __real_served_record(site, lock);
}

WRAP(void, served_record_domain, const struct site_domain *domain, struct lock *lock)
{
    if (fault != FAULT_LIFETIMES_UNRECORDED)
        __real_served_record_domain(domain, lock);
}

WRAP(int64_t, moment_of_activation, const struct ring *ring, const struct lock_key *successor)
{
    struct lock_key anew = *successor;

    anew.seen = anew.seen ? time_later(anew.seen, anew.introduced) : 0;
    return fault == FAULT_STANDBY_WAITS && anew.seen ? timing_may_sign(&anew)
                                                     : __real_moment_of_activation(ring, successor);
}

WRAP(struct lock_keys, lock_twins, struct arena *arena, const struct lock *lock,
     struct lock_key *key)
{
    struct lock_keys twins = __real_lock_twins(arena, lock, key);

    twins.count = fault == FAULT_TWIN_LIVES_ON ? 1 : twins.count;
    return twins;
}

WRAP(void, check_lock_domain, struct check *check)
{
    if (fault != FAULT_LINT_IS_SILENT)
        __real_check_lock_domain(check);
}

WRAP(void, sighting_spoil, struct sighting *sighting, const char *flaw)
{
    if (fault != FAULT_RRSIG_UNCHECKED)
        __real_sighting_spoil(sighting, flaw);
}

WRAP(void, planner_abort, struct planner *planner, struct lock_key *old, bool gradually)
{
    __real_planner_abort(planner, old, gradually && fault != FAULT_ABORT_IS_ABRUPT);
}

WRAP(bool, clock_check, struct arena *arena, struct time_bounds bounds, int64_t began,
     int64_t ended, struct error *err)
{
    return fault == FAULT_CLOCK_TRUSTED || __real_clock_check(arena, bounds, began, ended, err);
}

WRAP(struct orphans, orphans_find, struct arena *arena, const struct site *site,
     const struct lock *lock, bool with_finished)
{
    return fault == FAULT_KEYS_LEAVE_WITH_POLICY
               ? (struct orphans){0}
               : __real_orphans_find(arena, site, lock, with_finished);
}

WRAP(struct lock_key *, ring_predecessor, const struct ring *ring)
{
    return fault == FAULT_NEWEST_IS_PREDECESSOR ? ring->keys.items[ring->keys.count - 1]
                                                : __real_ring_predecessor(ring);
}

static enum holding holds_all(const void *context, const struct lock_key *key)
{
    (void)context, (void)key;
    return HOLDING_PLAIN;
}

WRAP(bool, turn_keys, const struct project *project, const struct site_domain *domain,
     struct key_holder holder, struct lock_keys *keys, struct strings *warnings, struct error *err)
{
    holder.holding = fault == FAULT_LOST_KEY_STOPS_SIGNING ? holds_all : holder.holding;
    return __real_turn_keys(project, domain, holder, keys, warnings, err);
}

WRAP(bool, lock_merge, struct lock *merged, const struct lock *base, const struct lock *ours,
     const struct lock *theirs, struct strings *notes, struct error *err)
{
    return fault == FAULT_MERGE_KEEPS_OURS
               ? __real_lock_merge(merged, ours, ours, ours, notes, err)
               : __real_lock_merge(merged, base, ours, theirs, notes, err);
}

WRAP(const char *, dive_demands_other_draft, unsigned demands, enum dive_draft draft)
{
    return fault == FAULT_DRAFT_EDIT_UNANNOUNCED ? NULL
                                                 : __real_dive_demands_other_draft(demands, draft);
}

static int64_t halved(enum fault which, int64_t start, int64_t end)
{
    return fault == which ? start + (end - start) / 2 : end;
}

WRAP(int64_t, timing_may_sign, const struct lock_key *key)
{
    return halved(FAULT_HALF_WAIT_TO_SIGN, key->seen, __real_timing_may_sign(key));
}

WRAP(int64_t, timing_may_remove, const struct lock_key *key, int64_t at, int64_t cache)
{
    return halved(FAULT_HALF_WAIT_TO_REMOVE, at, __real_timing_may_remove(key, at, cache));
}

WRAP(int64_t, timing_last_in_resolvers, const struct lock_key *key, int64_t at)
{
    return halved(FAULT_HALF_TIME_IN_RESOLVERS, at, __real_timing_last_in_resolvers(key, at));
}

WRAP(int64_t, timing_last_in_clients, const struct lock_key *key, int64_t at)
{
    return halved(FAULT_HALF_TIME_IN_CLIENTS, at, __real_timing_last_in_clients(key, at));
}

WRAP(int64_t, timing_policy_known, int64_t since, struct served_lifetimes policy)
{
    return halved(FAULT_HALF_TIME_OF_POLICY, since, __real_timing_policy_known(since, policy));
}

WRAP(int64_t, timing_may_drop_stamp, int64_t stamp)
{
    return halved(FAULT_HALF_TIME_OF_STAMP, stamp, __real_timing_may_drop_stamp(stamp));
}

WRAP(int64_t, timing_last_in_hellos, const struct lock_key *key, int64_t at)
{
    int64_t end = __real_timing_last_in_hellos(key, at);

    return halved(FAULT_ECH_SHORTER_WAIT, halved(FAULT_ECH_SHORTER_WAIT, at, end), end);
}

WRAP(void, planner_start, struct planner *planner, struct lock_key *successor)
{
    __real_planner_start(planner, successor);
    successor->loaded = fault == FAULT_ECH_LISTED_AT_ONCE ? planner->now : successor->loaded;
}

WRAP(void, lock_add_names, struct lock *lock, struct lock_domain *domain,
     const struct strings *names)
{
    if (fault == FAULT_ECH_NAMES_FORGOTTEN)
        domain->names = (struct strings){0};
    __real_lock_add_names(lock, domain, names);
}

/* The worst luck, and the same in every run. */
WRAP(uint32_t, randombytes_uniform, uint32_t limit)
{
    (void)limit;
    return 0;
}

WRAP(bool, ech_id_draw, const struct lock *lock, const struct lock_key *key, uint8_t *id,
     struct error *err)
{
    bool ok = __real_ech_id_draw(lock, key, id, err);

    *id = fault == FAULT_ECH_ID_UNCHECKED ? 0 : *id;
    return ok;
}
/* NOLINTEND */

#include "rotate/clock.h"

#include "base/timestamp.h"
#include "rotate/timing.h"

/* The stamp is the one time that is meant to lie ahead. */
static bool is_event(const struct lock_number *number, bool of_domain)
{
    return number->is_time && !(of_domain && number->offset == offsetof(struct lock_domain, stamp));
}

struct latest {
    int64_t time;
    const char *name, *subject;
};

static void find_latest(struct latest *latest, const struct lock_number *numbers, const void *owner,
                        const char *subject)
{
    for (const struct lock_number *number = numbers; number->name; number++)
        if (is_event(number, numbers == lock_domain_numbers) &&
            lock_number_get(number, owner) > latest->time)
            *latest = (struct latest){lock_number_get(number, owner), number->name, subject};
}

struct time_bounds clock_bounds_of(struct arena *arena, const struct lock *lock)
{
    struct latest latest = {0};

    for (size_t i = 0; i < lock->domains.count; i++) {
        const struct lock_domain *domain = lock->domains.items[i];

        find_latest(&latest, lock_domain_numbers, domain, domain->name);
        for (size_t j = 0; j < domain->keys.count; j++)
            find_latest(&latest, lock_key_numbers, domain->keys.items[j],
                        domain->keys.items[j]->id);
    }
    return (struct time_bounds){
        .earliest = latest.time,
        .earliest_source =
            latest.time ? arena_printf(arena, "the lock's '%s' of %s", latest.name, latest.subject)
                        : NULL};
}

bool clock_check(struct arena *arena, struct time_bounds bounds, int64_t began, int64_t ended,
                 struct error *err)
{
    bool is_slow = ended + CLOCK_TOLERANCE < bounds.earliest;

    if (!is_slow && (!bounds.latest || began - CLOCK_TOLERANCE <= bounds.latest))
        return true;
    return fail_as(err, STATUS_UNKNOWN,
                   "this clock says %s, but %s is %s; nothing was changed, since a wrong clock "
                   "cuts waits short: set it, or, if it is the right one, give --trust-clock",
                   time_format(arena, ended),
                   is_slow ? bounds.earliest_source : bounds.latest_source,
                   time_format(arena, is_slow ? bounds.earliest : bounds.latest));
}

static void rewind_events(const struct lock_number *numbers, void *owner, int64_t now)
{
    for (const struct lock_number *number = numbers; number->name; number++)
        if (is_event(number, numbers == lock_domain_numbers) &&
            lock_number_get(number, owner) > now)
            lock_number_set(number, owner, now);
}

void clock_rewind(struct lock *lock, int64_t now)
{
    int64_t longest_ttl = 0;

    for (size_t i = 0; i < lock->domains.count; i++) {
        struct lock_domain *domain = lock->domains.items[i];

        rewind_events(lock_domain_numbers, domain, now);
        for (size_t j = 0; j < domain->keys.count; j++) {
            rewind_events(lock_key_numbers, domain->keys.items[j], now);
            longest_ttl = time_later(longest_ttl, domain->keys.items[j]->served.ttl);
        }
    }
    for (size_t i = 0; i < lock->domains.count; i++) {
        struct lock_domain *domain = lock->domains.items[i];

        if (!timing_stamp_is_credible(domain->stamp, longest_ttl, now)) {
            domain->stamp = now + LOCK_STAMP_MARGIN + longest_ttl;
            domain->stamp_seen = 0;
            domain->earlier_stamps.count = 0;
        }
    }
}

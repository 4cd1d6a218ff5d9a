/* What each protocol tells the comparison about its records. */
#pragma once

#include "lint/compare.h"
#include "lint/view.h"

/* How one kind of record is compared and judged. Only `difference` is required. */
struct family_rules {
    /* Whether a served record is of this protocol, and not someone else's at the same name. */
    bool (*claims)(struct check *check, const struct record *record);
    /* NULL for the same meaning, or else the part that differs. */
    const char *(*difference)(struct check *check, const struct record *wanted,
                              const struct record *served);
    /* Faults of the claimed records as such. An error here stands in for the drift. */
    void (*check_form)(struct check *check, const struct records *claimed, bool has_all_wanted);
    /* Reports, and is true, where there is more to say than "missing". */
    bool (*explain_missing)(struct check *check, const struct record *wanted,
                            const struct records *others);
    /* The key of the lock that a surplus record names, or NULL. */
    const struct lock_key *(*key_of)(struct check *check, const struct record *record);
    /* Whether a difference is only a rollover's change on its way, where keys do not tell. */
    bool (*is_in_transit)(struct check *check, const struct comparison *comparison);
    /* What follows from records that are served as wanted. */
    void (*check_use)(struct check *check, const struct served *served);
    /* The severity of serving it unsigned; SEVERITY_NOTE for no finding. */
    enum severity unsigned_severity;
};

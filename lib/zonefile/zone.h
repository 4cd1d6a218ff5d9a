/* A zone in memory, which answers as an authoritative server would. */
#pragma once

#include "dns/message.h"
#include "zonefile/zonefile.h"

struct zone {
    const char *apex;
    bool has_soa;           /* without one it is a fragment, and its silence proves nothing */
    struct records records; /* by name and type, without duplicates, one TTL to an RRset */
    struct records outside; /* which a server ignores or refuses */
    struct zonefile_notes notes;
};

/* The apex is the SOA's owner, or else `origin`, or else the root. Reorders the records. */
void zone_init(struct arena *arena, struct zone *zone, struct records records, const char *origin);
/* Reads the file, leniently. `origin` may be NULL. */
bool zone_load(struct arena *arena, struct zone *zone, const char *path, const char *origin,
               struct error *err);

/* Views into the zone. Neither minds wildcards, aliases or delegations. */
struct records zone_rrset(const struct zone *zone, const char *name, uint16_t type);
struct records zone_subtree(const struct zone *zone, const char *name);

/* For a name within the zone. Records keep their places. ANSWER_FAILED behind an ALIAS line. */
struct answer zone_answer(struct arena *arena, const struct zone *zone, const char *name,
                          uint16_t type);

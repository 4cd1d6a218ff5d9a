/* What a look at the world showed of one ring. Facts hold whatever the lock says. */
#pragma once

#include "http/freshness.h"
#include "rotate/ring.h"

/* Of one key, one policy, or one name that may have a shared ring's keys. Zero is "not looked for".
 */
struct sighting {
    bool known;    /* every server answered */
    bool was_read; /* of a name: some server answered */
    bool present;  /* some server has it */
    bool lacking;  /* some server has not, or not so that a client could use it */
    struct served_lifetimes served;
    unsigned demands;
    const char *obstacle; /* the server that is silent or behind; or NULL */

    const char *flaw;        /* why clients cannot, or may not, use a key that is served; or NULL */
    enum status flaw_status; /* which of the two */
    bool has_stranger;       /* a key that the lock lacks stands there */
    const struct lock_key *stray; /* of a name: a key that it has, but is not to have; or NULL */

    int64_t least_stamp, greatest_stamp; /* among the policies that are present */
};

enum deployment {
    DEPLOYMENT_UNKNOWN,
    DEPLOYMENT_OLD,
    DEPLOYMENT_NEW, /* the key's signatures are being served */
};

/* What others' clocks say of the present. Zero is no bound. */
struct time_bounds {
    int64_t earliest, latest;
    const char *earliest_source, *latest_source;
};

/* What the probe URLs showed of one key. */
struct probing {
    enum deployment deployment;
    const char *note; /* why they did not show it; or NULL */
    struct time_bounds time;
    struct freshness freshness; /* the longest that a response stated */
    const char *longest_kept;   /* and its URL */
};

struct facts {
    struct sighting *keys, *policies, *uses; /* in the ring's order */
    struct sighting above;    /* in a withdrawal: any policy of others above the domain */
    struct sighting covering; /* as its policy comes or goes: the nearest one above */
    struct time_bounds time;
    struct probing probes;     /* of the first key that signs */
    struct probing subdomains; /* old where their probes rely on a key that is leaving; never new */
    struct probing heir;       /* in a withdrawal: of the key that signs for the policy above */
    const char *rolled_back;   /* why clients still need a key that the lock has removed; or NULL */
    const char *pin;           /* why publishing would not take a key out of DNS; or NULL */
    bool vouched;              /* the operator says that what is awaited has been deployed */
    const char *contradiction; /* why the lock seems to be behind DNS; or NULL */
};

/* Nothing is known. */
struct facts facts_none(struct arena *arena, const struct ring *ring);
/* After a look at every server: a shared ring's keys are known if all its names are. */
void facts_conclude(struct facts *facts, const struct ring *ring);
const struct sighting *facts_of_key(const struct facts *facts, const struct ring *ring,
                                    const struct lock_key *key);
/* Whether some server has one of the ring's keys. */
bool facts_show_a_key(const struct facts *facts, const struct ring *ring);
/* The same, or its own policy. */
bool facts_show_a_record(const struct facts *facts, const struct ring *ring);
/* Why the probes show that clients still rely on a key that is leaving, or NULL. */
const char *facts_reliance(const struct facts *facts, const struct ring *ring);
/* Why probes that a removal waits for could not be seen, unless the operator vouches; or NULL. */
const char *facts_unseen_probe(const struct facts *facts, const struct ring *ring);
/* Why something could not be observed, or NULL. */
const char *facts_blind_spot(const struct facts *facts, const struct ring *ring);

/* A server has the key, but so that clients cannot use it. Resolvers cache that as well. */
void sighting_spoil(struct sighting *sighting, const char *flaw);
/* Keeps the longest, up to `most`, for which clients would cache it. */
void sighting_note_cache(struct sighting *sighting, int64_t cache, int64_t most);
bool sighting_on_all(const struct sighting *sighting);
bool sighting_on_none(const struct sighting *sighting);
/* On none of the servers that answered, of which there was one. */
bool sighting_is_absent(const struct sighting *sighting);
/* On every server, and valid as a client sees it. */
bool sighting_is_usable(const struct sighting *sighting);
/* Whether no server that answered lacks that stamp or a later one. */
bool sighting_has_stamp(const struct sighting *sighting, int64_t stamp);

/* Keeps the later of the two earliest times, and, since caches serve old dates, of the latest. */
void time_bounds_add(struct time_bounds *bounds, struct time_bounds more);

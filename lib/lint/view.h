/* Gives rules the same picture of live DNS, of a zone file, and of the wanted records. */
#pragma once

#include "lint/check.h"

/* The end of a chain of aliases, from whichever source is being checked. */
struct served {
    bool known;
    struct answer answer;
    VEC(const struct observation *) steps; /* the aliases, then the answer */
    const struct observation *last;
    const struct name_server *server;
    bool loops;
};

enum asking {
    ASK_OURS, /* a wanted record: every server is asked, also past an alias; failure is a finding */
    ASK_NEEDED,  /* outside the domain's zone the resolver will do; failure is a finding */
    ASK_IN_CASE, /* a guess at a cause: as for ours, but failure is only "not known" */
};

/* Of several hosted zones, makes the one that holds the name the check's own. */
void view_turn_to(struct check *check, const char *name);
/* Follows aliases. Not `known` where the source cannot say, or has not answered yet. */
struct served view_get(struct check *check, const char *name, uint16_t type, enum asking asking);
/* The first step alone; ANSWER_FAILED where it is not known. */
struct answer view_peek(struct check *check, const char *name, uint16_t type);
/* Of the zone that the first step came from. */
const char *view_apex(struct check *check, const struct served *served);
/* Whether the answer was made from a wildcard. Without signatures this may cost a query. */
bool view_is_wildcard(struct check *check, const struct answer *answer, uint16_t type);

/* What a wildcard answers for the host, as long as that does not exist; or ANSWER_FAILED. */
struct answer view_from_wildcard(struct check *check, const char *host, uint16_t type);

struct host_addresses {
    bool known, exists;
    struct records v4, v6;
};

struct host_addresses view_addresses(struct check *check, const char *host);
/* True only where it is known to have none. */
bool view_lacks_addresses(struct check *check, const char *host);

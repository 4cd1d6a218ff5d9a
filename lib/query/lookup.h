/* A question, and what validation made of its answer. */
#pragma once

#include "dns/message.h"

enum verdict {
    VERDICT_PENDING,
    VERDICT_SECURE,
    VERDICT_INSECURE, /* provably unsigned, or under no anchor */
    VERDICT_BOGUS,    /* through every resolver that answered, of which one passes DNSSEC on */
    VERDICT_FAILED,
};

/* Why a lookup failed. */
enum hindrance {
    HINDRANCE_NO_ANSWER,
    HINDRANCE_STRIPPED,  /* the resolvers that answered leave DNSSEC records out */
    HINDRANCE_ALGORITHM, /* which this build cannot validate */
};

struct lookup {
    const char *name;
    uint16_t type;
    enum verdict verdict;
    enum hindrance hindrance;
    const char *reason;     /* for the last two verdicts */
    const char *resolver;   /* whose answer was bogus */
    struct message message; /* for the first two */
    struct answer answer;   /* at the end of any aliases */
};

/* True where it is secure or insecure. Otherwise the error says why nothing is known. */
bool lookup_check(const struct lookup *lookup, struct error *err);

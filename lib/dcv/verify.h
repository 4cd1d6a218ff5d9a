/* The provider's check of a challenge: sections 5.3, 5.9 and 6.7. */
#pragma once

#include "dcv/record.h"
#include "query/config.h"

enum dcv_witness {
    DCV_BY_DNSSEC,
    DCV_BY_SERVERS,
    DCV_BY_RESOLVERS,
};

struct dcv_request {
    const struct dns_config *dns;
    const struct dcv_challenge *challenge;
    bool polls_resolvers; /* in an unsigned zone, in place of the servers */
    bool requires_dnssec;
    bool is_cautious; /* leaves the resolver alone until the servers have the record */
};

struct dcv_proof {
    enum dcv_witness witness;
    struct strings unasked; /* addresses for which another of the same server spoke, and why */
};

/* STATUS_WANTING where the record is not there, and STATUS_UNKNOWN where that cannot be told. */
bool dcv_verify(struct arena *arena, const struct dcv_request *request, struct dcv_proof *proof,
                struct error *err);

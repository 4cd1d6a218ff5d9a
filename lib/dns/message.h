/* DNS responses, and what one says about a question. */
#pragma once

#include "dns/record.h"

/* The largest answer that crosses the Internet over UDP without fragments. */
#define EDNS_SIZE 1232
/* CNAMEs and DNAMEs followed for one question. */
#define MAX_ALIASES 16

enum {
    RCODE_NOERROR = 0,
    RCODE_FORMERR = 1,
    RCODE_SERVFAIL = 2,
    RCODE_NXDOMAIN = 3,
    RCODE_NOTIMP = 4,
    RCODE_REFUSED = 5,
};

struct message {
    int rcode;
    bool authoritative, has_edns;
    struct records answer, authority, additional;
};

bool message_parse(struct arena *arena, struct bytes wire, struct message *message);
const char *rcode_name(int rcode);

enum answer_kind {
    ANSWER_FAILED, /* says nothing about the name */
    ANSWER_DATA,
    ANSWER_ALIAS, /* a CNAME or a DNAME */
    ANSWER_NO_DATA,
    ANSWER_NO_NAME,
    ANSWER_REFERRAL,
};

struct answer {
    enum answer_kind kind;
    const char *name;
    struct records records;    /* the data, the alias, or the referral's NS */
    struct records signatures; /* over those */
    const char *target;        /* where an alias leads, or the zone referred to */
    const char *zone;          /* the zone that it came from, where it shows that; or NULL */
    bool from_wildcard;        /* as its signature shows */
    uint32_t negative_ttl;
};

/* The first step alone: an alias is not followed. */
struct answer answer_of(struct arena *arena, const struct message *message, const char *name,
                        uint16_t type);
/* The end of the chain in a resolver's message. A loop is ANSWER_FAILED. */
struct answer answer_at_end(struct arena *arena, const struct message *message, const char *name,
                            uint16_t type);
bool answer_is_negative(const struct answer *answer);
/* Of the smallest message that holds it, since a server drops all else before it truncates. */
size_t answer_size(const struct answer *answer);

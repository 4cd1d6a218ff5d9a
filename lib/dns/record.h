/* Resource records of class IN. */
#pragma once

#include "base/buffer.h"
#include "base/problems.h"

#define CLASS_IN 1
#define TTL_MAX INT32_MAX
#define RDATA_MAX 65535
#define TXT_STRING_MAX 255
/* In a message: a compressed owner, the type, the class, the TTL and the length. */
#define RECORD_OVERHEAD 12

enum {
    TYPE_A = 1,
    TYPE_NS = 2,
    TYPE_CNAME = 5,
    TYPE_SOA = 6,
    TYPE_MX = 15,
    TYPE_TXT = 16,
    TYPE_AAAA = 28,
    TYPE_DNAME = 39,
    TYPE_OPT = 41,
    TYPE_DS = 43,
    TYPE_RRSIG = 46,
    TYPE_NSEC = 47,
    TYPE_DNSKEY = 48,
    TYPE_NSEC3 = 50,
    TYPE_NINFO = 56,
    TYPE_SVCB = 64,
    TYPE_HTTPS = 65,
    TYPE_NXNAME = 128,
    TYPE_AVC = 258,
    TYPE_RESINFO = 261,
    TYPE_WALLET = 262,
    FIRST_PRIVATE_TYPE = 65280,
};

struct record {
    const char *owner;
    uint16_t type;
    uint32_t ttl;
    struct bytes rdata; /* in wire form, uncompressed */
    struct place place; /* where a file has it */
};

struct records {
    struct record *items;
    size_t count, capacity;
};

/* The mnemonic, or TYPEnnn. */
const char *type_name(struct arena *arena, uint16_t type);
bool type_parse(const char *text, uint16_t *type);

/* Those of that owner and type. */
struct records records_select(struct arena *arena, const struct records *records, const char *owner,
                              uint16_t type);
/* The first of that type, or NULL. */
const struct record *records_first(const struct records *records, uint16_t type);
/* By their data, since servers rotate them. For HTTPS records that is by priority. */
void records_sort(struct records *records);
/* The same type and data. How a TXT value is cut into strings does not count. */
bool record_same_value(const struct record *a, const struct record *b);
/* The same data, in any order. */
bool records_same_data(const struct records *a, const struct records *b);

/* The data in presentation form, as BIND, NSD and Knot all read it. */
const char *record_data_text(struct arena *arena, const struct record *record);
/* A whole line of a zone file. */
const char *record_text(struct arena *arena, const struct record *record);
/* Uncompressed, as in a message. */
void record_to_wire(struct buffer *out, const struct record *record, uint16_t class);
/* RFC 3597's \# form. */
const char *record_generic_text(struct arena *arena, struct bytes rdata);

/* The name that CNAME, DNAME and NS data is. NULL if it is malformed. */
const char *record_target(struct arena *arena, const struct record *record);
struct bytes rdata_from_name(struct arena *arena, const char *name);

/* TXT data from one value, in as many strings as it takes. */
struct bytes rdata_from_txt(struct arena *arena, struct bytes value);
/* The strings of a TXT record, joined, and followed by a NUL. */
struct bytes record_txt(struct arena *arena, const struct record *record);

struct soa {
    uint32_t serial, minimum;
};

bool record_soa(struct arena *arena, const struct record *record, struct soa *soa);

#include "zonefile/types.h"

#include <strings.h>

/* These belong in messages, never in a zone (RFC 6895, section 3.1). */
#define FIRST_META_TYPE 128
#define LAST_META_TYPE 255

static const struct {
    const char *name;
    uint16_t type;
} opaque[] = {
    {"NSAP-PTR", 23}, {"NXT", 30},       {"EID", 31},   {"NIMLOC", 32}, {"ATMA", 34},
    {"A6", 38},       {"SINK", 40},      {"RKEY", 57},  {"DSYNC", 66},  {"HHIT", 67},
    {"BRID", 68},     {"UINFO", 100},    {"UID", 101},  {"GID", 102},   {"UNSPEC", 103},
    {"DOA", 259},     {"AMTRELAY", 260}, {"TA", 32768},
};

static const char *opaque_name(uint16_t type)
{
    for (size_t i = 0; i < COUNT_OF(opaque); i++)
        if (opaque[i].type == type)
            return opaque[i].name;
    return NULL;
}

bool zonetype_parse(const char *text, uint16_t *type)
{
    if (type_parse(text, type))
        return true;
    for (size_t i = 0; i < COUNT_OF(opaque); i++)
        if (strcasecmp(text, opaque[i].name) == 0)
            *type = opaque[i].type;
    return *type != 0;
}

const char *zonetype_name(struct arena *arena, uint16_t type)
{
    const char *name = type == TYPE_PROVIDER_ALIAS ? "ALIAS" : opaque_name(type);

    return name ? name : type_name(arena, type);
}

bool zonetype_is_unchecked(uint16_t type)
{
    static const uint16_t checked[] = {TYPE_A,    TYPE_NS,     TYPE_CNAME, TYPE_SOA,  TYPE_TXT,
                                       TYPE_AAAA, TYPE_DNAME,  TYPE_OPT,   TYPE_DS,   TYPE_RRSIG,
                                       TYPE_NSEC, TYPE_DNSKEY, TYPE_NSEC3, TYPE_HTTPS};

    for (size_t i = 0; i < COUNT_OF(checked); i++)
        if (checked[i] == type)
            return false;
    /* Any private code may be that of the HTTPSSVC draft. */
    return type < FIRST_META_TYPE || (type > LAST_META_TYPE && type < FIRST_PRIVATE_TYPE);
}

bool zonetype_is_opaque(uint16_t type)
{
    return opaque_name(type);
}

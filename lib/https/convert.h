/* Between Alt-Svc, HTTPSSVC and RFC 9460. What cannot carry over is added to `losses`. */
#pragma once

#include "dns/record.h"
#include "https/origin.h"

/* The host of an origin that was not named. It is written as "@". */
#define CONVERT_UNNAMED_HOST "unnamed.invalid."

struct conversion {
    struct arena *arena;
    struct origin origin; /* of input that names none */
    uint32_t ttl;         /* the same */
    uint16_t draft_type;
    struct strings losses;
};

/* A header's value, with or without its name. It becomes the draft's records. */
bool convert_read_alt_svc(struct conversion *conversion, const char *text, struct records *records,
                          struct error *err);
/* convert_read.c: lines of a zone file, or their data alone. `bare_type` is that data's, or 0 to
 * guess. */
bool convert_read_records(struct conversion *conversion, const char *text, uint16_t bare_type,
                          struct records *records, struct error *err);

/* The records are sound. `type` is TYPE_HTTPS or the draft's. */
struct records convert_records(struct conversion *conversion, const struct records *records,
                               uint16_t type);
/* For the records of one name; empty where none is a service. Section 3.3. */
const char *convert_alt_svc_header(struct arena *arena, const struct records *records,
                                   const struct origin *origin, struct strings *losses);
/* A record's data in its presentation form, which for the draft's no name server reads. */
const char *convert_data_text(struct arena *arena, const struct record *record);

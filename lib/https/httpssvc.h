/* The HTTPSSVC record of draft-nygren-httpbis-httpssvc-02, which became RFC 9460. */
#pragma once

#include "https/altsvc.h"

/* The draft has no type code. This one is from BIND's prototype of 2019. */
#define HTTPSSVC_DEFAULT_TYPE 65479

enum {
    HTTPSSVC_ALIAS,
    HTTPSSVC_SERVICE,
};

struct httpssvc {
    uint8_t form; /* SvcRecordType */
    uint16_t priority;
    const char *target;
    struct bytes value; /* one alt-value without its host; followed by a NUL */
};

struct bytes httpssvc_to_wire(struct arena *arena, const struct httpssvc *record);
bool httpssvc_from_wire(struct arena *arena, struct bytes rdata, struct httpssvc *record,
                        struct error *err);
const char *httpssvc_to_text(struct arena *arena, const struct httpssvc *record);

/* Moves the host to the target, and leaves out "ma" and "persist" (section 3.1). */
struct httpssvc httpssvc_from_altsvc(struct arena *arena, const struct altsvc *value,
                                     uint16_t priority);
/* The one alternative of a service-form record, with the target as its host unless that is ".". */
bool httpssvc_to_altsvc(struct arena *arena, const struct httpssvc *record, struct altsvc *value,
                        struct error *err);

/* The lookup API of section 7, apart from its transport. */
#pragma once

#include "service/store.h"

struct api_answer {
    unsigned status;
    const char *body; /* JSON */
    const char *cache_control;
};

extern const struct api_answer api_wrong_method, api_has_body, api_rate_limited, api_server_error;

/* For a GET of that path and query, as they were sent. The error explains a status of 500. */
struct api_answer api_get(struct arena *arena, struct store *store, const char *target,
                          struct error *err);

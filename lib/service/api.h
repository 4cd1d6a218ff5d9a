/* The lookup API of section 7, apart from its transport. */
#pragma once

#include "service/listener.h"
#include "service/reader.h"

/* `wait` is the seconds until the client may ask again, or 0. */
struct http_answer api_answer(struct arena *arena, struct reader *reader,
                              const struct web_request *request, int64_t wait);

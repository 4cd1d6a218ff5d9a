/* Record data from zone-file text. */
#pragma once

#include "dns/lexer.h"
#include "dns/record.h"

/* Seconds or units, as BIND reads them: 2^31 and more is 0, and 2^32 and more is refused. */
bool ttl_parse(const char *text, uint32_t *ttl);
bool rdata_is_generic(struct tokens tokens);
bool rdata_parse(struct arena *arena, uint16_t type, struct tokens tokens, const char *origin,
                 struct bytes *rdata, struct error *err);

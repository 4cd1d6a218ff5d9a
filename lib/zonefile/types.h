/* Which record types a zone file may name, and which of them domtool looks into. */
#pragma once

#include "dns/record.h"

/*
 * Stands for an ALIAS line, whose records the provider copies from another name. Its data is the
 * type that is copied, or none for addresses. The code is reserved, so no real record has it.
 */
#define TYPE_PROVIDER_ALIAS 65535

/* As type_parse() and type_name(), with every mnemonic that BIND has. */
bool zonetype_parse(const char *text, uint16_t *type);
const char *zonetype_name(struct arena *arena, uint16_t type);
/* Whether only its presence at a name matters to domtool, and never its data. */
bool zonetype_is_unchecked(uint16_t type);
/* Whether ldns lacks its syntax, so that failing to read it says nothing about the record. */
bool zonetype_is_opaque(uint16_t type);

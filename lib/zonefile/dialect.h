/* What providers and transfers put into zone files, and BIND does not load. */
#pragma once

#include "dns/lexer.h"
#include "dns/record.h"

/* In each, `tokens` is what follows the owner. */

/* Takes Windows DNS's "[AGE:n]" from the front. */
bool dialect_take_age(struct tokens *tokens);
/* Whether the line is the TSIG record that dig prints after a signed transfer. */
bool dialect_is_tsig(struct tokens tokens);
/* A setting of Windows DNS that stands among the records, after any owner. */
bool dialect_is_wins(struct tokens tokens);
/* Whether the tokens, from the type on, begin with ALIAS, ANAME or cli53's AWS ALIAS. */
bool dialect_is_alias(struct tokens tokens);
/* The data of a TYPE_PROVIDER_ALIAS record, from such tokens. */
bool dialect_parse_alias(struct arena *arena, struct tokens tokens, struct bytes *rdata,
                         struct error *err);
/* Whether that record makes the provider answer for the type. */
bool dialect_alias_covers(const struct record *alias, uint16_t type);
/* The apex, if the owner is the zone's name without its final dot; or NULL. */
const char *dialect_dotless_apex(struct arena *arena, const char *owner, const char *origin);

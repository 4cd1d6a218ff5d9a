/* Addresses and selectors, as sections 6.5.1 and 8.2 compare them. */
#pragma once

#include "base/memory.h"

#define DKA_DEFAULT_SELECTOR "default"

struct dka_address {
    const char *text;   /* the local part as it was given, and the domain in lower-case ASCII */
    const char *domain; /* a DNS name */
};

/* RFC 5321's Mailbox, with the UTF-8 of RFC 6531. None can break a header. */
bool dka_address_parse(struct arena *arena, const char *text, struct dka_address *address,
                       struct error *err);
/* In lower case; the default for NULL. NULL on error. */
const char *dka_selector_parse(struct arena *arena, const char *text, struct error *err);
/* With its padding, and not empty. */
bool dka_key_decode(struct arena *arena, const char *text, struct bytes *key);

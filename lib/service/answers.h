/* The mail that the key authority sends back, and the limits on it. */
#pragma once

#include "service/incoming.h"
#include "service/registrar.h"

/* One mail, while it is being dealt with. */
struct delivery {
    const struct registrar *registrar;
    struct arena *arena;
    struct store *store;
    struct incoming mail;
    const char *address, *outcome;
    struct error *err;
};

/* These two answer what anyone can cause by forging From, and so may hold the answer back. */
bool answer_with_token(struct delivery *delivery);
bool answer_with_rejection(struct delivery *delivery, const char *reason);
bool answer_with_confirmation(const struct delivery *delivery, const char *subject,
                              const char *body);

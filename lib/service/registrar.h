/* Registration, replacement and deletion by mail: section 6. */
#pragma once

#include "base/strings.h"
#include "query/config.h"
#include "service/store.h"

struct registrar {
    struct arena *arena;
    struct store *store;
    const struct dns_config *dns;
    struct strings domains;
    const char *host, *sendmail;
    int64_t now, token_lifetime, history_lifetime;
    int64_t mail_limit, total_mail_limit; /* in an hour */
    int64_t dkim_patience;                /* for which a DNS fault defers a request */
    bool requires_dkim;
};

/* `*outcome` says what was done, and names no one. After an error, offer the mail again. */
bool registrar_deliver(const struct registrar *registrar, struct bytes mail, const char **outcome,
                       struct error *err);

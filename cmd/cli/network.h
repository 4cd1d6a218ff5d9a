/* The common options that say how to reach DNS. The cli owns what is returned; NULL is an error. */
#pragma once

#include "cli/cli.h"
#include "http/client.h"

/* --trust-anchor, or the root's keys. */
bool network_anchors(const struct cli *cli, struct records *anchors);
const struct dns_config *network_dns(struct cli *cli);
/* A new one for each call, since one serves one thread at a time. */
struct validator *network_validator(struct cli *cli);
struct http_config *network_http(struct cli *cli);
struct http_client *network_http_client(struct cli *cli);

/* Paces --wait: pauses that grow from a second to half a minute, and end at the deadline. */
struct polling {
    int64_t deadline_ms, pause_ms;
};

bool polling_init(const struct cli *cli, struct polling *polling);
/* Sleeps, and is true, unless the time is up. */
bool polling_pause(struct polling *polling);

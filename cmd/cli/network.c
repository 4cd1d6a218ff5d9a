#include "cli/network.h"

#include "base/monotonic.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#define FIRST_PAUSE_MS 1000
#define LONGEST_PAUSE_MS 30000

bool network_anchors(const struct cli *cli, struct records *anchors)
{
    const char *path = cli_value(cli, "trust-anchor");

    if (path)
        return anchors_read(cli->arena, path, anchors, cli->err);
    *anchors = anchors_of_root(cli->arena);
    return true;
}

static bool read_resolvers(const struct cli *cli, struct addresses *resolvers)
{
    struct strings texts = cli_values(cli, "resolver");
    struct address address;

    for (size_t i = 0; i < texts.count; i++) {
        if (!address_parse(texts.items[i], DNS_PORT, &address, cli->err))
            return fail_within(cli->err, "--resolver");
        vec_add(cli->arena, resolvers, address);
    }
    return texts.count ||
           addresses_from_resolv_conf(cli->arena, "/etc/resolv.conf", resolvers, cli->err);
}

const struct dns_config *network_dns(struct cli *cli)
{
    /* The anchors may have come through a pipe. */
    if (cli->dns)
        return cli->dns;
    struct dns_config *config = arena_new(cli->arena, struct dns_config);
    uint64_t port = DNS_PORT;

    if (!cli_number(cli, "auth-port", 1, UINT16_MAX, &port) ||
        !network_anchors(cli, &config->anchors) || !read_resolvers(cli, &config->resolvers))
        return NULL;
    config->auth_port = (uint16_t)port;
    config->timeout = cli->timeout ? cli->timeout : DNS_DEFAULT_TIMEOUT;
    config->fixed_time = cli->now_is_fixed ? cli->now : 0;
    config->jobs = cli->jobs;
    return cli->dns = config;
}

static void release_arena(void *arena)
{
    arena_release(arena);
}

static void release_validator(void *validator)
{
    validator_free(validator);
}

struct validator *network_validator(struct cli *cli)
{
    const struct dns_config *config = network_dns(cli);
    struct arena *arena = arena_new(cli->arena, struct arena);
    struct validator *validator = config ? validator_new(arena, config, cli->err) : NULL;

    cli_defer(cli, release_arena, arena);
    cli_defer(cli, release_validator, validator);
    return validator;
}

static void release_http(void *config)
{
    http_config_release(config);
}

struct http_config *network_http(struct cli *cli)
{
    struct http_config *config = arena_new(cli->arena, struct http_config);

    http_config_init(config);
    cli_defer(cli, release_http, config);
    config->ca_file = cli_value(cli, "ca-file");
    config->temporary_folder = getenv("TMPDIR");
    if (cli->timeout)
        config->timeout = cli->timeout;
    if (config->ca_file && access(config->ca_file, R_OK) != 0) {
        error_set_read(cli->err, config->ca_file);
        return NULL;
    }
    return !cli_has(cli, "resolver") || (config->validator = network_validator(cli)) ? config
                                                                                     : NULL;
}

static void release_http_client(void *client)
{
    http_client_free(client);
}

struct http_client *network_http_client(struct cli *cli)
{
    struct http_config *config = network_http(cli);
    struct http_client *client = config ? http_client_new(config) : NULL;

    if (client)
        cli_defer(cli, release_http_client, client);
    return client;
}

bool polling_init(const struct cli *cli, struct polling *polling)
{
    int64_t seconds = 0;

    if (!cli_duration(cli, "wait", 0, &seconds))
        return false;
    *polling = (struct polling){monotonic_ms() + seconds * 1000, FIRST_PAUSE_MS};
    return true;
}

bool polling_pause(struct polling *polling)
{
    int64_t left = polling->deadline_ms - monotonic_ms();

    if (left <= 0)
        return false;
    poll(NULL, 0, (int)(left < polling->pause_ms ? left : polling->pause_ms));
    polling->pause_ms += polling->pause_ms / 4;
    if (polling->pause_ms > LONGEST_PAUSE_MS)
        polling->pause_ms = LONGEST_PAUSE_MS;
    return true;
}

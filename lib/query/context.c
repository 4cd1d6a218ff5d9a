#include "query/context.h"

#include <unbound.h>

/* UB_INITFAIL, which the header of libunbound 1.13 lacks. */
#define INIT_FAILED (-7)

static const char *const settings[][2] = {
    {"outgoing-range:", "256"},
    /* Unbound asks again after the shortest round trip that it has seen, unless told otherwise. */
    {"infra-cache-min-rtt:", "400"},
    {"qname-minimisation:", "no"},
    {"aggressive-nsec:", "no"},
    {"trust-anchor-signaling:", "no"},
    /* By default an expired signature is taken for up to a day. */
    {"val-sig-skew-min:", "300"},
    {"val-sig-skew-max:", "300"},
    {"val-log-level:", "2"},
    {"msg-cache-size:", "16m"},
    {"rrset-cache-size:", "32m"},
    {"key-cache-size:", "8m"},
    /* Otherwise libunbound answers for these itself. As an option, "nodefault" has no effect. */
    {"local-zone:", "test. transparent"},
    {"local-zone:", "home.arpa. transparent"},
    {"unblock-lan-zones:", "yes"},
};

static int configure(struct arena *arena, struct ub_ctx *context, const struct dns_config *config,
                     const struct address *resolver)
{
    int code = ub_ctx_debugout(context, NULL);

    for (size_t i = 0; !code && i < COUNT_OF(settings); i++)
        code = ub_ctx_set_option(context, settings[i][0], settings[i][1]);
    if (!code && config->fixed_time)
        code = ub_ctx_set_option(context, "val-override-date:",
                                 arena_printf(arena, "%lld", (long long)config->fixed_time));
    if (!code)
        code = ub_ctx_set_fwd(context, address_text(arena, resolver));
    for (size_t i = 0; i < config->stubs.count; i++) {
        const struct stub *stub = &config->stubs.items[i];

        for (size_t j = 0; !code && j < stub->servers.count; j++)
            code = ub_ctx_set_stub(context, stub->zone,
                                   address_text(arena, &stub->servers.items[j]), 0);
    }
    for (size_t i = 0; !code && i < config->anchors.count; i++) {
        const struct record *anchor = &config->anchors.items[i];

        code = ub_ctx_add_ta(context, arena_printf(arena, "%s IN %s %s", anchor->owner,
                                                   type_name(arena, anchor->type),
                                                   record_generic_text(arena, anchor->rdata)));
    }
    return code ? code : ub_ctx_async(context, 1);
}

struct ub_ctx *context_new(const struct dns_config *config, const struct address *resolver,
                           struct error *err)
{
    struct arena scratch = {0};
    struct ub_ctx *context = ub_ctx_create();
    int code = context ? configure(&scratch, context, config, resolver) : INIT_FAILED;

    arena_release(&scratch);
    if (!code)
        return context;
    error_set(err, STATUS_UNKNOWN, "libunbound cannot be set up: %s", ub_strerror(code));
    if (context)
        ub_ctx_delete(context);
    return NULL;
}

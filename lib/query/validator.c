#include "query/validator.h"

#include "base/monotonic.h"
#include "dns/name.h"

#include <poll.h>
#include <string.h>
#include <unbound.h>

#define MAX_IN_FLIGHT 64

struct task {
    struct lookup lookup;
    struct validator *validator;
    int id;
};

struct validator {
    struct arena *arena;
    struct ub_ctx *context;
    int64_t timeout_ms;
    const char *resolvers;
    VEC(struct task *) tasks;
    size_t first_open, submitted, in_flight;
};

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
    /* Otherwise libunbound answers for these itself. */
    {"local-zone:", "test. nodefault"},
    {"local-zone:", "home.arpa. nodefault"},
    {"unblock-lan-zones:", "yes"},
};

static int configure(struct validator *validator, const struct dns_config *config)
{
    struct arena *arena = validator->arena;
    struct ub_ctx *context = validator->context;
    struct buffer names = {0};
    int code = ub_ctx_debugout(context, NULL);

    for (size_t i = 0; !code && i < COUNT_OF(settings); i++)
        code = ub_ctx_set_option(context, settings[i][0], settings[i][1]);
    if (!code && config->fixed_time)
        code = ub_ctx_set_option(context, "val-override-date:",
                                 arena_printf(arena, "%lld", (long long)config->fixed_time));
    for (size_t i = 0; !code && i < config->resolvers.count; i++) {
        const char *address = address_text(arena, &config->resolvers.items[i]);

        buffer_printf(&names, "%s%s", i ? " or " : "", address);
        code = ub_ctx_set_fwd(context, address);
    }
    validator->resolvers = buffer_finish_text(&names, arena);
    for (size_t i = 0; !code && i < config->anchors.count; i++) {
        const struct record *anchor = &config->anchors.items[i];

        code = ub_ctx_add_ta(context, arena_printf(arena, "%s IN %s %s", anchor->owner,
                                                   type_name(arena, anchor->type),
                                                   record_generic_text(arena, anchor->rdata)));
    }
    return code ? code : ub_ctx_async(context, 1);
}

struct validator *validator_new(struct arena *arena, const struct dns_config *config,
                                struct error *err)
{
    struct validator *validator = arena_new(arena, struct validator);

    validator->arena = arena;
    validator->timeout_ms = config->timeout * 1000;
    validator->context = ub_ctx_create();

    int code = validator->context ? configure(validator, config) : UB_INITFAIL;

    if (!code)
        return validator;
    error_set(err, STATUS_UNKNOWN, "libunbound cannot be set up: %s", ub_strerror(code));
    validator_free(validator);
    return NULL;
}

void validator_free(struct validator *validator)
{
    if (validator && validator->context)
        ub_ctx_delete(validator->context);
}

static void give_up(struct task *task, const char *reason)
{
    task->lookup.verdict = VERDICT_FAILED;
    task->lookup.reason = arena_printf(task->validator->arena, "the resolver %s %s",
                                       task->validator->resolvers, reason);
}

static void read_result(struct task *task, const struct ub_result *result)
{
    struct arena *arena = task->validator->arena;
    struct lookup *lookup = &task->lookup;
    struct bytes wire = {result->answer_packet, (size_t)result->answer_len};

    if (result->bogus) {
        const char *why = result->why_bogus ? result->why_bogus : "validation failed";
        const char *detail = strstr(why, ">: ");

        lookup->verdict = VERDICT_BOGUS;
        lookup->reason = arena_strdup(arena, detail ? detail + 3 : why);
        return;
    }
    if (wire.data && message_parse(arena, wire, &lookup->message))
        lookup->answer = answer_at_end(arena, &lookup->message, lookup->name, lookup->type);
    if (lookup->answer.kind == ANSWER_FAILED)
        give_up(task, "is unreachable, or could not resolve it");
    else
        lookup->verdict = result->secure ? VERDICT_SECURE : VERDICT_INSECURE;
}

static void take_result(void *context, int code, struct ub_result *result)
{
    struct task *task = context;

    task->validator->in_flight--;
    if (code || !result)
        give_up(task, arena_printf(task->validator->arena, "was not asked: %s", ub_strerror(code)));
    else
        read_result(task, result);
    ub_resolve_free(result);
}

static void submit(struct validator *validator)
{
    while (validator->submitted < validator->tasks.count && validator->in_flight < MAX_IN_FLIGHT) {
        struct task *task = validator->tasks.items[validator->submitted++];
        int code = ub_resolve_async(validator->context, task->lookup.name, task->lookup.type,
                                    CLASS_IN, task, take_result, &task->id);

        validator->in_flight++;
        if (code)
            take_result(task, code, NULL);
    }
}

struct lookup *validator_start(struct validator *validator, const char *name, uint16_t type)
{
    struct task *task = arena_new(validator->arena, struct task);

    task->validator = validator;
    task->lookup = (struct lookup){.name = arena_strdup(validator->arena, name), .type = type};
    vec_add(validator->arena, &validator->tasks, task);
    submit(validator);
    return &task->lookup;
}

static void abandon(struct validator *validator)
{
    for (size_t i = validator->first_open; i < validator->tasks.count; i++) {
        struct task *task = validator->tasks.items[i];

        if (task->lookup.verdict != VERDICT_PENDING)
            continue;
        if (i < validator->submitted)
            ub_cancel(validator->context, task->id);
        give_up(task, "did not answer in time");
    }
    validator->submitted = validator->tasks.count;
    validator->in_flight = 0;
}

void validator_collect(struct validator *validator)
{
    if (validator->in_flight && ub_process(validator->context))
        abandon(validator);
    submit(validator);
}

void validator_wait(struct validator *validator)
{
    struct pollfd results = {ub_fd(validator->context), POLLIN, 0};
    int64_t deadline = monotonic_ms() + validator->timeout_ms;

    while (validator->in_flight) {
        int64_t left = deadline - monotonic_ms();
        size_t before = validator->in_flight;

        if (left <= 0 || (poll(&results, 1, left < 1000 ? (int)left : 1000) > 0 &&
                          ub_process(validator->context)))
            abandon(validator);
        if (validator->in_flight < before)
            deadline = monotonic_ms() + validator->timeout_ms;
        submit(validator);
    }
    validator->first_open = validator->tasks.count;
}

const struct lookup *validator_lookup(struct validator *validator, const char *name, uint16_t type)
{
    const struct lookup *lookup = validator_start(validator, name, type);

    validator_wait(validator);
    return lookup;
}

bool lookup_check(const struct lookup *lookup, struct error *err)
{
    struct arena arena = {0};
    bool known = lookup->verdict == VERDICT_SECURE || lookup->verdict == VERDICT_INSECURE;

    if (!known)
        error_set(err, STATUS_UNKNOWN, "%s %s %s: %s", name_bare(&arena, lookup->name),
                  type_name(&arena, lookup->type),
                  lookup->verdict == VERDICT_BOGUS ? "fails DNSSEC validation (bogus)"
                                                   : "could not be looked up",
                  lookup->reason);
    arena_release(&arena);
    return known;
}

#include "query/validator.h"

#include "base/map.h"
#include "base/monotonic.h"
#include "base/strings.h"
#include "dns/name.h"
#include "dns/suffix.h"
#include "query/context.h"

#include <poll.h>
#include <string.h>
#include <unbound.h>

#define MAX_IN_FLIGHT 64
#define MAX_LANES 4
/* A lane must be set up and validate the zones above for itself, which a few domains do not repay.
 */
#define DOMAINS_FOR_A_LANE 8

/* A context checks signatures on one thread, so many domains are shared out among several. */
struct lane {
    struct ub_ctx *context;
    size_t domains;
};

struct task {
    struct lookup lookup;
    struct validator *validator;
    struct ub_ctx *context;
    int id;
};

struct validator {
    struct arena *arena;
    const struct dns_config *config;
    struct lane lanes[MAX_LANES];
    size_t lane_count, most_lanes;
    struct map lane_by_domain;
    VEC(struct task *) tasks;
    size_t first_open, submitted, in_flight;
};

static bool add_lane(struct validator *validator, struct error *err)
{
    struct ub_ctx *context = context_new(validator->config, err);

    if (context)
        validator->lanes[validator->lane_count++].context = context;
    return context;
}

struct validator *validator_new(struct arena *arena, const struct dns_config *config,
                                struct error *err)
{
    struct validator *validator = arena_new(arena, struct validator);

    validator->arena = arena;
    validator->config = config;
    validator->most_lanes = config->jobs < MAX_LANES ? config->jobs : MAX_LANES;
    return add_lane(validator, err) ? validator : NULL;
}

void validator_free(struct validator *validator)
{
    for (size_t i = 0; validator && i < validator->lane_count; i++)
        ub_ctx_delete(validator->lanes[i].context);
}

static struct lane *lane_for_new_domain(struct validator *validator)
{
    struct lane *emptiest = &validator->lanes[0];
    struct error ignored;

    for (size_t i = 1; i < validator->lane_count; i++)
        if (validator->lanes[i].domains < emptiest->domains)
            emptiest = &validator->lanes[i];
    if (emptiest->domains < DOMAINS_FOR_A_LANE || validator->lane_count >= validator->most_lanes)
        return emptiest;
    if (add_lane(validator, &ignored))
        return &validator->lanes[validator->lane_count - 1];
    validator->most_lanes = validator->lane_count;
    return emptiest;
}

/* A registered domain keeps to one lane, so that its keys are fetched and validated once. */
static struct lane *lane_of(struct validator *validator, const char *name)
{
    const char *domain = suffix_registered_domain(name);
    struct lane *lane = map_get(&validator->lane_by_domain, domain);

    if (!lane) {
        lane = lane_for_new_domain(validator);
        lane->domains++;
        map_put(validator->arena, &validator->lane_by_domain, domain, lane);
    }
    return lane;
}

static void give_up(struct task *task, const char *reason)
{
    const struct addresses *resolvers = &task->validator->config->resolvers;
    struct arena *arena = task->validator->arena;
    struct strings names = {0};

    for (size_t i = 0; i < resolvers->count; i++)
        vec_add(arena, &names, address_text(arena, &resolvers->items[i]));
    task->lookup.verdict = VERDICT_FAILED;
    task->lookup.reason =
        arena_printf(arena, "the resolver %s %s", strings_join(arena, &names, " or "), reason);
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
        int code = ub_resolve_async(task->context, task->lookup.name, task->lookup.type, CLASS_IN,
                                    task, take_result, &task->id);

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
    task->context = lane_of(validator, task->lookup.name)->context;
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
            ub_cancel(task->context, task->id);
        give_up(task, "did not answer in time");
    }
    validator->submitted = validator->tasks.count;
    validator->in_flight = 0;
}

/* Waits that long for a result, and takes all that are ready. False where libunbound fails. */
static bool take_results(struct validator *validator, int wait_ms)
{
    struct pollfd results[MAX_LANES];

    for (size_t i = 0; i < validator->lane_count; i++)
        results[i] = (struct pollfd){ub_fd(validator->lanes[i].context), POLLIN, 0};
    poll(results, validator->lane_count, wait_ms);
    for (size_t i = 0; i < validator->lane_count; i++)
        if (results[i].revents && ub_process(validator->lanes[i].context))
            return false;
    return true;
}

void validator_collect(struct validator *validator)
{
    if (validator->in_flight && !take_results(validator, 0))
        abandon(validator);
    submit(validator);
}

void validator_wait(struct validator *validator)
{
    int64_t timeout_ms = validator->config->timeout * 1000;
    int64_t deadline = monotonic_ms() + timeout_ms;

    while (validator->in_flight) {
        int64_t left = deadline - monotonic_ms();
        size_t before = validator->in_flight;

        if (left <= 0 || !take_results(validator, left < 1000 ? (int)left : 1000))
            abandon(validator);
        if (validator->in_flight < before)
            deadline = monotonic_ms() + timeout_ms;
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

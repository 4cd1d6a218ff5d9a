#include "query/failover.h"

#include "base/monotonic.h"
#include "base/timestamp.h"
#include "query/ways.h"

#include <poll.h>
#include <string.h>
#include <unbound.h>

#define MAX_IN_FLIGHT 64
/* After this long, or a third of the time-out, a silent resolver's neighbour is asked as well. */
#define PATIENCE_MS 1000

/* One question, by one way. */
struct attempt {
    struct task *task;
    struct ub_ctx *context; /* while it is under way */
    int id;
    bool was_made;
};

struct task {
    struct failover *failover;
    struct lookup lookup;
    void *context;
    struct attempt *attempts; /* by way */
    struct resolver_result *by_resolver;
    size_t under_way;
    int64_t patience_ends;
};

struct failover {
    struct arena *arena;
    failover_done *done;
    struct ways ways;
    size_t resolvers;
    size_t preferred; /* the way that last gave a usable answer */
    VEC(struct task *) tasks;
    size_t first_open, submitted, in_flight;
    size_t results; /* that have come, whatever they were */
};

struct failover *failover_new(struct arena *arena, const struct dns_config *config,
                              failover_done *done, struct error *err)
{
    struct failover *failover = arena_new(arena, struct failover);

    *failover = (struct failover){arena, done, .resolvers = config->resolvers.count};
    ways_init(&failover->ways, arena, config);
    return ways_context(&failover->ways, failover->ways.items, 0, err) ? failover : NULL;
}

void failover_free(struct failover *failover)
{
    ways_release(&failover->ways);
}

static void note(struct task *task, size_t way, enum verdict verdict, const char *reason)
{
    struct resolver_result *result = &task->by_resolver[way % task->failover->resolvers];

    /* That a relay brought nothing says less than what the resolver's own answer did. */
    if (result->verdict != VERDICT_BOGUS || verdict == VERDICT_BOGUS)
        *result = (struct resolver_result){verdict, reason};
}

static void finish(struct task *task, enum verdict verdict)
{
    struct failover *failover = task->failover;

    for (size_t way = 0; way < failover->ways.count; way++) {
        struct attempt *attempt = &task->attempts[way];

        if (attempt->context) {
            ub_cancel(attempt->context, attempt->id);
            note(task, way, VERDICT_FAILED, "did not answer in time");
        }
        attempt->context = NULL;
    }
    task->lookup.verdict = verdict;
    failover->in_flight--;
    failover->done(task->context, &task->lookup, task->by_resolver);
}

/* A relay only helps a resolver whose answer was bogus, and then has the last word on it. */
static bool is_worth_trying(const struct task *task, size_t way)
{
    const struct failover *failover = task->failover;
    size_t resolver = way % failover->resolvers;

    if (task->attempts[way].was_made || task->attempts[resolver + failover->resolvers].was_made)
        return false;
    return way == resolver || way == failover->preferred ||
           task->by_resolver[resolver].verdict == VERDICT_BOGUS;
}

static void take_result(void *context, int code, struct ub_result *result);

static bool make_attempt(struct task *task, size_t way)
{
    struct failover *failover = task->failover;
    struct ways *ways = &failover->ways;
    struct attempt *attempt = &task->attempts[way];
    struct error err;
    struct ub_ctx *context =
        ways_context(ways, &ways->items[way], ways_lane_of(ways, task->lookup.name), &err);
    int code = context ? ub_resolve_async(context, task->lookup.name, task->lookup.type, CLASS_IN,
                                          attempt, take_result, &attempt->id)
                       : 0;

    attempt->task = task;
    attempt->was_made = true;
    if (!context || code) {
        note(task, way, VERDICT_FAILED,
             arena_printf(failover->arena, "was not asked: %s",
                          code ? ub_strerror(code) : err.text));
        return false;
    }
    attempt->context = context;
    task->under_way++;
    task->patience_ends =
        monotonic_ms() + time_earlier(PATIENCE_MS, ways->config->timeout * 1000 / 3);
    return true;
}

/* Tries one more way, or ends the task if there is none and nothing is under way. */
static void go_on(struct task *task)
{
    const struct failover *failover = task->failover;

    task->patience_ends = 0;
    if (is_worth_trying(task, failover->preferred) && make_attempt(task, failover->preferred))
        return;
    for (size_t way = 0; way < failover->ways.count; way++)
        if (is_worth_trying(task, way) && make_attempt(task, way))
            return;
    if (!task->under_way)
        finish(task, VERDICT_FAILED);
}

static bool read_answer(struct task *task, size_t way, const struct ub_result *result)
{
    struct arena *arena = task->failover->arena;
    struct lookup *lookup = &task->lookup;
    struct bytes wire = {result->answer_packet, (size_t)result->answer_len};

    if (result->bogus) {
        const char *why = result->why_bogus ? result->why_bogus : "validation failed";
        const char *detail = strstr(why, ">: ");

        note(task, way, VERDICT_BOGUS, arena_strdup(arena, detail ? detail + 3 : why));
        return false;
    }
    if (wire.data && message_parse(arena, wire, &lookup->message))
        lookup->answer = answer_at_end(arena, &lookup->message, lookup->name, lookup->type);
    if (lookup->answer.kind == ANSWER_FAILED)
        note(task, way, VERDICT_FAILED, "is unreachable, or could not resolve it");
    return lookup->answer.kind != ANSWER_FAILED;
}

static void take_result(void *context, int code, struct ub_result *result)
{
    struct attempt *attempt = context;
    struct task *task = attempt->task;
    struct failover *failover = task->failover;
    size_t way = (size_t)(attempt - task->attempts);

    if (!attempt->context) {
        ub_resolve_free(result);
        return;
    }
    attempt->context = NULL;
    task->under_way--;
    failover->results++;
    if (code || !result)
        note(task, way, VERDICT_FAILED,
             arena_printf(failover->arena, "was not asked: %s", ub_strerror(code)));
    if (!code && result && read_answer(task, way, result)) {
        failover->preferred = way;
        finish(task, result->secure ? VERDICT_SECURE : VERDICT_INSECURE);
    } else {
        go_on(task);
    }
    ub_resolve_free(result);
}

static bool is_open(const struct task *task)
{
    return task->lookup.verdict == VERDICT_PENDING;
}

static void submit(struct failover *failover)
{
    while (failover->submitted < failover->tasks.count && failover->in_flight < MAX_IN_FLIGHT) {
        failover->in_flight++;
        go_on(failover->tasks.items[failover->submitted++]);
    }
}

void failover_start(struct failover *failover, const char *name, uint16_t type, void *context)
{
    struct arena *arena = failover->arena;
    struct task *task = arena_new(arena, struct task);

    *task = (struct task){failover,
                          {name, type},
                          context,
                          arena_alloc(arena, failover->ways.count, sizeof(struct attempt)),
                          arena_alloc(arena, failover->resolvers, sizeof(struct resolver_result))};
    vec_add(arena, &failover->tasks, task);
    submit(failover);
}

static void abandon(struct failover *failover)
{
    for (size_t i = failover->first_open; i < failover->tasks.count; i++) {
        struct task *task = failover->tasks.items[i];

        if (i >= failover->submitted) {
            failover->in_flight++;
            note(task, failover->preferred, VERDICT_FAILED, "did not answer in time");
        }
        if (is_open(task))
            finish(task, VERDICT_FAILED);
    }
    failover->first_open = failover->submitted = failover->tasks.count;
}

/* Returns when patience next runs out, or the deadline if that is sooner. */
static int64_t ask_further(struct failover *failover, int64_t deadline)
{
    int64_t now = monotonic_ms();

    while (failover->first_open < failover->submitted &&
           !is_open(failover->tasks.items[failover->first_open]))
        failover->first_open++;
    for (size_t i = failover->first_open; failover->resolvers > 1 && i < failover->submitted; i++) {
        struct task *task = failover->tasks.items[i];

        if (is_open(task) && task->patience_ends && task->patience_ends <= now)
            go_on(task);
        if (is_open(task) && task->patience_ends)
            deadline = time_earlier(deadline, task->patience_ends);
    }
    return deadline;
}

/* Waits until then for a result, and takes all that are ready. False where libunbound fails. */
static bool take_results(struct failover *failover, int64_t until)
{
    struct arena scratch = {0};
    size_t count = failover->ways.contexts.count;
    struct pollfd *results = arena_alloc(&scratch, count, sizeof(*results));
    bool ok = true;

    for (size_t i = 0; i < count; i++)
        results[i] = (struct pollfd){ub_fd(failover->ways.contexts.items[i]), POLLIN, 0};
    poll(results, count, (int)time_later(time_earlier(until - monotonic_ms(), PATIENCE_MS), 0));
    for (size_t i = 0; ok && i < count; i++)
        ok = !results[i].revents || !ub_process(failover->ways.contexts.items[i]);
    arena_release(&scratch);
    return ok;
}

void failover_collect(struct failover *failover)
{
    if (failover->in_flight && !take_results(failover, 0))
        abandon(failover);
    ask_further(failover, 0);
    submit(failover);
}

void failover_wait(struct failover *failover)
{
    int64_t timeout_ms = failover->ways.config->timeout * 1000;
    int64_t deadline = monotonic_ms() + timeout_ms;

    /* Results may have been waiting, and then nobody's patience was tried. */
    for (failover_collect(failover); failover->in_flight; submit(failover)) {
        size_t before = failover->results;

        if (deadline <= monotonic_ms() || !take_results(failover, ask_further(failover, deadline)))
            abandon(failover);
        if (failover->results != before)
            deadline = monotonic_ms() + timeout_ms;
    }
}

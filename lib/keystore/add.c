#include "keystore/add.h"

#include "base/path.h"
#include "base/pool.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "site/ech_keys.h"

#include <pthread.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#define PARTS 8
#define LEAST_PART 64

static const char *make_id(const struct project *project, struct map *reserved, struct lock_key key)
{
    const char *date = time_format(project->arena, key.created);

    /* A site with thousands of keys from one day gets longer ids. */
    for (int tries = 0; !key.id || lock_namesakes(&project->lock, key.id).count ||
                        !map_mark(project->arena, reserved, key.id) ||
                        access(keystore_path(project, &key), F_OK) == 0;
         tries++)
        key.id = arena_printf(project->arena, "k%.4s%.2s%.2s_%04x", date, date + 5, date + 8,
                              randombytes_random() >> (tries < 8 ? 16 : 0));
    return key.id;
}

static bool check_id(const struct project *project, const struct lock_key *key, struct error *err)
{
    if (!dive_key_id_check(key->id, err))
        return false;

    const struct lock_key *rival = lock_rival_of(&project->lock, key);

    if (rival)
        return fail(
            err,
            "the Key ID %s is taken, by a key of %s that is %s; at, above and under a domain an id "
            "is never used twice, in any case, so choose another",
            rival->id, name_bare(project->arena, rival->domain), lock_key_status(rival));
    if (!lock_key_has_room(key))
        return fail(err, "with the Key ID %s the record's name is too long; give a shorter --id",
                    key->id);
    return true;
}

/* The first key of a ring signs at once. A later one waits on standby. */
static bool choose_state(const struct project *project, struct lock_key *key, struct error *err)
{
    struct lock_keys ring = lock_ring_of(project->arena, &project->lock, key);
    const struct lock_key *other = lock_ring_in_zone(&ring);

    key->state = other ? KEY_STANDBY : KEY_ACTIVE;
    key->activated = other ? 0 : key->created;
    return !other || !other->withdrawn ||
           fail(err, "%s is being withdrawn from %s; finish that, or run 'domtool rotate abort %s'",
                purpose_names[key->purpose], name_bare(project->arena, key->domain),
                purpose_arguments(project->arena, key->purpose, key->domain, key->service));
}

/* The request's id without its domain; NULL where it has none. */
static bool read_id(struct arena *arena, const struct key_request *request, const char **id,
                    struct error *err)
{
    const char *domain = NULL;

    *id = NULL;
    return (!request->id || lock_id_split(arena, request->id, id, &domain, err)) &&
           (!domain || strcmp(domain, request->section->domain->name) == 0 ||
            fail(err, "%.300s is not an id of %s", request->id,
                 name_bare(arena, request->section->domain->name)));
}

/* A config that is given must have a free id. For one that is to be made, there must be any. */
static bool check_config(const struct project *project, const struct lock_key *key,
                         struct error *err)
{
    uint8_t id;

    if (!purposes[key->purpose].has_config)
        return true;
    if (!key->config.size)
        return ech_id_draw(&project->lock, key, &id, err);

    struct lock_keys ring = lock_ring_of(project->arena, &project->lock, key);
    const struct lock_key *holder =
        ech_id_holder(&ring, id = ech_config_id(key->config), key->created);

    return !holder || fail(err,
                           "clients may still use the config id %u for the key %s; make a key with "
                           "another, as 'domtool key generate ech' does",
                           id, holder->id);
}

/* Only now, so that it knows the ids of the keys that were made beside it. */
static void make_config(const struct project *project, struct lock_key *key)
{
    struct error ignored;
    uint8_t id;

    if (purposes[key->purpose].has_config && ech_id_draw(&project->lock, key, &id, &ignored))
        key->config = ech_config_make(project->arena, id, key->public.data, key->domain);
}

/* Everything but the public key, which the entry has if it is known yet. */
static bool prepare_entry(const struct journal *journal, const struct key_request *request,
                          struct map *reserved, struct lock_key *entry, struct error *err)
{
    const struct project *project = journal->project;

    *entry = (struct lock_key){.domain = request->section->domain->name,
                               .purpose = request->section->purpose,
                               .service = request->section->service,
                               .public = entry->public,
                               .config = request->config,
                               .created = journal->actor.now};
    if (!purpose_check_algorithm(request->section->purpose, entry->public.algorithm, err) ||
        !read_id(project->arena, request, &entry->id, err))
        return false;
    if (!entry->id)
        entry->id = make_id(project, reserved, *entry);
    return choose_state(project, entry, err) && check_id(project, entry, err) &&
           check_config(project, entry, err);
}

static bool store_private(const struct project *project, struct key_request request,
                          const struct lock_key *entry, const struct key *key, struct error *err)
{
    const char *path = keystore_path(project, entry);

    if (!path_exists(path))
        return !key->has_private || (folder_make_private(project->key_folder, err) &&
                                     stored_write(key, path, request.passphrase, err));

    /* A run that was killed before it wrote the lock leaves a file that may be adopted. */
    return stored_holds(path, request.passphrase, key->public) ||
           fail(err, "%s holds another key, and is never overwritten; give another --id", path);
}

/* A key that several domains share signs for each, once it has been imported for one. */
static bool complete(struct journal *journal, const struct key_request *request,
                     struct lock_key *known, const struct key *key, struct error *err)
{
    const struct project *project = journal->project;
    struct lock_keys twins = lock_twins(project->arena, &project->lock, known);
    size_t stored = 0;
    const char *id;

    if (!read_id(project->arena, request, &id, err))
        return false;

    bool fits = key->has_private && (!id || strcmp(id, known->id) == 0) &&
                text_equal(request->section->service, known->service) &&
                (!request->config.size || bytes_equal(request->config, known->config));

    for (size_t i = 0; fits && i < twins.count; i++) {
        if ((i && !lock_key_in_zone(twins.items[i])) || keystore_holding(project, twins.items[i]))
            continue;
        if (!store_private(project, *request, twins.items[i], key, err))
            return false;
        journal_add(journal, request->event, twins.items[i]);
        stored++;
    }
    return stored || (fits && twins.count > 1 && lock_key_in_zone(known)) ||
           fail(err, "the lock already has this key, as %s (%s)", known->handle,
                lock_key_status(known));
}

struct lock_key *add_key(struct journal *journal, const struct key_request *request,
                         const struct key *key, struct error *err)
{
    struct project *project = journal->project;
    struct lock_key entry = {.public = key->public};
    struct lock_key *known =
        lock_find_public(&project->lock, key->public, request->section->domain->name);

    if (!purpose_check_algorithm(request->section->purpose, key->public.algorithm, err) ||
        !keystore_check_not_revoked(&project->lock, key->public, "this key", err))
        return NULL;
    if (known)
        return complete(journal, request, known, key, err) ? known : NULL;

    const struct lock_key *former =
        lock_former_use(&project->lock, key->public, request->section->domain->name);

    if (former) {
        error_set(err, STATUS_INVALID,
                  "the lock already has this key, as %s (%s) of %s; at, above and under a domain a "
                  "key does not come back",
                  former->id, lock_key_status(former), name_bare(project->arena, former->domain));
        return NULL;
    }
    if (!prepare_entry(journal, request, &(struct map){0}, &entry, err) ||
        !store_private(project, *request, &entry, key, err))
        return NULL;
    journal_add(journal, request->event, &entry);
    return lock_add_key(&project->lock, &entry);
}

struct making {
    struct key_maker *maker;
    struct key_orders orders;
    struct task {
        struct lock_key entry;
        const char *path, *partner_path;
    } * tasks;
    pthread_mutex_t mutex; /* guards the maker's progress and tokens */
};

void key_order_fail(struct arena *arena, struct key_order *order, const struct error *err)
{
    struct error *copy = arena_new(arena, struct error);

    *copy = *err;
    order->failure = copy;
}

static struct key *generate(struct making *making, const struct key_order *order,
                            const struct task *task, struct error *err)
{
    if (order->partner &&
        !stored_holds(task->partner_path, order->request.passphrase, order->partner->public)) {
        error_set(err, STATUS_INVALID,
                  "the passphrase does not open %s, and the two keys are needed together",
                  task->partner_path);
        return NULL;
    }
    if (!order->token)
        return key_generate(order->algorithm, err);
    pthread_mutex_lock(&making->mutex);

    struct key *key = token_generate_key(making->maker->tokens, order->token, order->algorithm,
                                         task->entry.id, err);

    pthread_mutex_unlock(&making->mutex);
    if (!key && order->beside)
        error_set(err, err->status,
                  "%s; to go on without the token of %s, make a successor with 'domtool key "
                  "generate', and give its id to 'domtool rotate start --to'",
                  err->text, order->beside->id);
    return key;
}

static void make_one(struct arena *arena, struct making *making, struct key_order *order,
                     struct task *task)
{
    struct error err;
    struct key *key = generate(making, order, task, &err);

    if (key && stored_write(key, task->path, order->request.passphrase, &err))
        task->entry.public.data = arena_bytes(arena, key->public.data);
    else
        key_order_fail(arena, order, &err);
    key_free(key);
}

static void work(struct pool *pool, struct arena *arena, void *context)
{
    struct making *making = context;
    struct key_maker *maker = making->maker;

    for (size_t i; pool_next(pool, &i);) {
        if (!making->orders.items[i].failure)
            make_one(arena, making, &making->orders.items[i], &making->tasks[i]);
        pthread_mutex_lock(&making->mutex);
        maker->done++;
        if (maker->progress)
            maker->progress(maker->context, maker->done, maker->total);
        pthread_mutex_unlock(&making->mutex);
    }
}

static bool prepare_task(const struct journal *journal, struct key_order *order,
                         struct map *reserved, struct task *task, struct error *err)
{
    const struct project *project = journal->project;

    /* Any data that is no key, so that no file is taken for this one's. */
    task->entry.public = (struct public_key){order->algorithm, bytes_of("new")};
    if (!keystore_check_place(order->request.section->purpose, order->token, err) ||
        !prepare_entry(journal, &order->request, reserved, &task->entry, err))
        return false;
    if (order->beside) {
        const char *uri = stored_uri(project->arena, keystore_path(project, order->beside), err);

        if (!uri || !(order->token = token_of_key(project->arena, uri, err)))
            return false;
    }
    task->path = keystore_path(project, &task->entry);
    task->partner_path = order->partner ? keystore_path(project, order->partner) : NULL;
    return access(task->path, F_OK) == 0
               ? fail(err, "%s holds another key, and is never overwritten; give another --id",
                      task->path)
               : folder_make_private(project->key_folder, err);
}

void add_new_keys(struct key_maker *maker, struct key_orders orders)
{
    struct project *project = maker->journal->project;
    struct making making = {maker, orders,
                            arena_alloc(project->arena, orders.count, sizeof(struct task)),
                            PTHREAD_MUTEX_INITIALIZER};
    struct map reserved = {0};
    struct error err;

    for (size_t i = 0; i < orders.count; i++)
        if (!orders.items[i].failure &&
            !prepare_task(maker->journal, &orders.items[i], &reserved, &making.tasks[i], &err))
            key_order_fail(project->arena, &orders.items[i], &err);
    pool_run(project->arena, maker->jobs, orders.count, work, &making);
    pthread_mutex_destroy(&making.mutex);
    for (size_t i = 0; i < orders.count; i++) {
        if (orders.items[i].failure)
            continue;
        make_config(project, &making.tasks[i].entry);
        orders.items[i].made = lock_add_key(&project->lock, &making.tasks[i].entry);
        journal_add(maker->journal, orders.items[i].request.event, orders.items[i].made);
    }
}

struct key_orders key_orders_part(const struct key_orders *orders, size_t done)
{
    size_t most = orders->count / PARTS + LEAST_PART, left = orders->count - done;

    return (struct key_orders){orders->items + done, left < most ? left : most};
}

#include "keystore/history.h"

#include "base/json.h"
#include "base/path.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "keystore/audit.h"

#include <string.h>

#define GET_THE_LOCK "get the current lock, as with 'git pull', or else run: domtool "

struct reading {
    struct arena *arena;
    struct history *history;
};

static const char *member(struct arena *arena, const json_t *entry, const char *name)
{
    const char *text = json_member_text(entry, name);

    return arena_strdup(arena, text ? text : "");
}

/* Most lines are of no interest, and every command reads them, so only the others are parsed. */
static void read_entry(void *context, const char *line)
{
    struct reading *reading = context;
    struct arena *arena = reading->arena;
    bool is_revocation = strstr(line, "\"key-revoked\"");

    reading->history->has_keys = reading->history->has_keys || strstr(line, "\"key-");
    if (!is_revocation && !strstr(line, "\"key-retired\""))
        return;

    json_t *entry = json_loads(line, 0, NULL);

    if (text_equal(json_member_text(entry, "event"), is_revocation ? "key-revoked" : "key-retired"))
        vec_add(arena, &reading->history->ends,
                (struct logged_end){member(arena, entry, "key"),
                                    member(arena, entry, "fingerprint"),
                                    member(arena, entry, "time"), is_revocation});
    json_decref(entry);
}

bool history_read(struct arena *arena, const char *path, struct history *history, struct error *err)
{
    *history = (struct history){0};
    return audit_skim(path, read_entry, &(struct reading){arena, history}, err);
}

static void learn_own_revocations(struct lock *lock)
{
    for (size_t i = 0; i < lock->domains.count; i++) {
        const struct lock_keys *keys = &lock->domains.items[i]->keys;

        for (size_t j = 0; j < keys->count; j++)
            if (keys->items[j]->revoked)
                lock_note_revocation(lock,
                                     public_key_fingerprint(lock->arena, keys->items[j]->public),
                                     keys->items[j]->id);
    }
}

static void mark_if_revoked(struct lock *lock, struct lock_key *key)
{
    const char *id =
        lock_key_in_zone(key) && !key->revoked ? lock_revoked_as(lock, key->public) : NULL;
    const struct lock_key *twin = id ? lock_find_key(lock, id) : NULL;

    if (!id)
        return;
    if (twin && twin->revoked)
        key->overtaken = (struct overtaken){
            arena_printf(lock->arena, "the key %s is the same as %s, which is revoked", key->id,
                         id),
            arena_printf(lock->arena, "run: domtool rotate revoke %s", key->id)};
    else
        key->overtaken = (struct overtaken){
            arena_printf(lock->arena,
                         "the lock is older than the audit log, in which the key %s is revoked",
                         key->id),
            arena_printf(lock->arena, GET_THE_LOCK "rotate revoke %s", key->id)};
}

static void mark_if_retired(struct lock *lock, const struct logged_end *end)
{
    struct lock_key *key = lock_find_key(lock, end->id);
    int64_t time;

    if (!key || !lock_key_in_zone(key) || key->overtaken.why ||
        !text_equal(public_key_fingerprint(lock->arena, key->public), end->fingerprint))
        return;
    /* A merge or a restored zone can bring a key back, and then it is introduced anew. */
    if (time_parse(end->time, &time) && time <= key->introduced)
        return;
    key->overtaken = (struct overtaken){
        arena_printf(lock->arena,
                     "the lock is older than the audit log, in which the key %s had left DNS at %s",
                     key->id, end->time),
        GET_THE_LOCK "lock recover"};
}

void history_apply(const struct history *history, struct lock *lock)
{
    learn_own_revocations(lock);
    for (size_t i = 0; i < history->ends.count; i++)
        if (history->ends.items[i].is_revocation)
            lock_note_revocation(lock, history->ends.items[i].fingerprint,
                                 history->ends.items[i].id);
    for (size_t i = 0; i < lock->domains.count; i++)
        for (size_t j = 0; j < lock->domains.items[i]->keys.count; j++)
            mark_if_revoked(lock, lock->domains.items[i]->keys.items[j]);
    for (size_t i = 0; i < history->ends.count; i++)
        if (!history->ends.items[i].is_revocation)
            mark_if_retired(lock, &history->ends.items[i]);
}

void history_load(struct project *project, struct strings *warnings)
{
    struct history history;
    struct error err;

    if (!history_read(project->arena, project->audit_path, &history, &err))
        strings_add_printf(project->arena, warnings,
                           "%s; so the lock was not checked against the audit log", err.text);
    history_apply(&history, &project->lock);
    if (!history.has_keys || path_exists(project->lock_path))
        return;
    project->lock.is_lost = true;
    project_refresh(project);
    strings_add_printf(project->arena, warnings,
                       "%s is missing, but the audit log knows of keys; " FIX_LOST_LOCK,
                       project->lock_path);
}

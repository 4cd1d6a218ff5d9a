#include "keystore/replay.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dive/record.h"
#include "dns/name.h"
#include "domainauth/record.h"
#include "keystore/audit.h"

struct happening {
    struct logged_key *logged;
    const struct logged_keys *ring;
    int64_t time;
    bool is_first; /* for this key */
};

static void move(const struct happening *event, enum key_state state)
{
    if (event->logged->key.revoked && state < KEY_RETIRING)
        return;
    event->logged->key.state = state;
    event->logged->is_presumed = false;
}

static void on_added(const struct happening *event)
{
    if (!event->is_first)
        event->logged->reimported = event->time;
}

static void on_started(const struct happening *event)
{
    event->logged->key.introduced = event->time;
    event->logged->key.activated = 0;
    move(event, KEY_PUBLISHED);
}

/* A key that is gone back to keeps its age. */
static void on_activated(const struct happening *event)
{
    struct lock_key *key = &event->logged->key;

    for (size_t i = 0; i < event->ring->count; i++)
        if (event->ring->items[i]->key.state == KEY_ACTIVE)
            event->ring->items[i]->key.state = KEY_RETIRING;
    if (!key->activated || key->state != KEY_RETIRING)
        key->activated = event->time;
    event->logged->took_over = event->time;
    move(event, KEY_ACTIVE);
}

/* Its signatures may have been deployed. */
static void on_aborted(const struct happening *event)
{
    if (!event->logged->key.activated)
        event->logged->key.activated = event->time;
    move(event, KEY_RETIRING);
}

static void on_removed(const struct happening *event)
{
    struct lock_key *key = &event->logged->key;

    /* It may have signed when it was named, and so be in caches. */
    if (key->state == KEY_STANDBY)
        key->activated = key->created;
    key->removed = event->time;
    key->gone = 0;
    move(event, KEY_REMOVED);
}

static void on_retired(const struct happening *event)
{
    if (lock_key_in_zone(&event->logged->key))
        on_removed(event);
    event->logged->key.gone = event->time;
    move(event, KEY_RETIRED);
}

static void on_revoked(const struct happening *event)
{
    struct lock_key *key = &event->logged->key;

    key->revoked = key->revoked ? key->revoked : event->time;
    /* It may have left the zone long ago, and must not be put back on a guess. */
    if (event->is_first) {
        key->state = KEY_REMOVED;
        key->removed = event->time;
    } else if (lock_key_in_zone(key)) {
        move(event, KEY_RETIRING);
    }
}

static void on_kept(const struct happening *event)
{
    struct lock_key *key = &event->logged->key;

    if (key->revoked)
        return;
    key->introduced = event->time;
    key->removed = key->gone = 0;
    move(event, KEY_STANDBY);
}

static void on_retiring(const struct happening *event)
{
    struct lock_key *key = &event->logged->key;

    if (key->revoked)
        return;
    if (!lock_key_in_zone(key))
        key->introduced = event->time;
    key->removed = key->gone = 0;
    move(event, KEY_RETIRING);
}

static void on_withdrawn(const struct happening *event)
{
    event->logged->key.withdrawn = event->time;
}

static void on_resumed(const struct happening *event)
{
    event->logged->key.withdrawn = 0;
    event->logged->resumed = event->time;
}

static const struct {
    const char *name;
    void (*apply)(const struct happening *event);
} events[] = {
    {"key-generated", on_added},          {"key-adopted", on_added},
    {"key-imported", on_added},           {"rollover-started", on_started},
    {"key-activated", on_activated},      {"rollover-aborted", on_aborted},
    {"key-retiring", on_retiring},        {"key-removed", on_removed},
    {"key-retired", on_retired},          {"key-returned", on_removed},
    {"key-revoked", on_revoked},          {"key-kept", on_kept},
    {"withdrawal-started", on_withdrawn}, {"withdrawal-aborted", on_resumed},
};

static const char *member(struct arena *arena, const json_t *entry, const char *name)
{
    const char *text = json_member_text(entry, name);

    return arena_strdup(arena, text ? text : "");
}

/* The id becomes a file's name, and all of it goes into the lock. */
static bool read_key(struct arena *arena, const json_t *entry, struct lock_key *key)
{
    int purpose = text_choice(member(arena, entry, "purpose"), purpose_names);
    struct error ignored;

    key->id = member(arena, entry, "key");
    key->domain = name_from_user(arena, member(arena, entry, "domain"), NAME_ANY, &ignored);
    key->service = json_member_text(entry, "service") ? member(arena, entry, "service") : NULL;
    if (purpose < 0 || !key->domain || !dive_key_id_check(key->id, &ignored))
        return false;
    key->purpose = (enum purpose)purpose;
    if (purposes[purpose].has_config &&
        !base64_decode(arena, member(arena, entry, "config"), &key->config))
        return false;
    return lock_key_has_room(key) &&
           (!key->service ||
            (purposes[purpose].has_services && domainauth_oid_check(key->service, &ignored)));
}

static struct logged_keys *ring_of(struct replay *replay, const struct lock_key *key)
{
    const char *name = arena_printf(replay->arena, "%s %s %s", key->domain,
                                    purpose_names[key->purpose], key->service ? key->service : "");
    struct logged_keys *ring = map_get(&replay->rings, name);

    if (!ring) {
        ring = arena_new(replay->arena, struct logged_keys);
        map_put(replay->arena, &replay->rings, name, ring);
    }
    return ring;
}

static bool has_key_in_zone(const struct logged_keys *ring)
{
    for (size_t i = 0; i < ring->count; i++)
        if (lock_key_in_zone(&ring->items[i]->key) && !ring->items[i]->is_superseded)
            return true;
    return false;
}

static const char *name_of(struct arena *arena, const struct lock_key *key)
{
    return text_lower(arena, arena_printf(arena, "%s@%s", key->id, key->domain));
}

/* The first key of a ring signs at once. A later one waits on standby. */
static struct logged_key *add(struct replay *replay, struct lock_key key, const char *fingerprint)
{
    struct logged_key *logged = arena_new(replay->arena, struct logged_key),
                      *earlier = replay_find(replay, &key);
    struct logged_keys *ring = ring_of(replay, &key);

    if (earlier)
        earlier->is_superseded = true;
    key.state = has_key_in_zone(ring) ? KEY_STANDBY : KEY_ACTIVE;
    key.activated = key.state == KEY_ACTIVE ? key.created : 0;
    *logged = (struct logged_key){key, fingerprint, .is_presumed = true};
    vec_add(replay->arena, ring, logged);
    vec_add(replay->arena, &replay->keys, logged);
    map_put(replay->arena, &replay->by_id, name_of(replay->arena, &key), logged);
    return logged;
}

static bool apply_to_key(struct replay *replay, const json_t *entry, int64_t time,
                         void (*apply)(const struct happening *event))
{
    const char *fingerprint = member(replay->arena, entry, "fingerprint");
    struct lock_key key = {.created = time};

    if (time <= 0 || !*fingerprint || !read_key(replay->arena, entry, &key))
        return false;

    struct logged_key *logged = replay_find(replay, &key);
    bool is_first = !logged || !text_equal(logged->fingerprint, fingerprint) ||
                    ring_of(replay, &logged->key) != ring_of(replay, &key);

    if (is_first)
        logged = add(replay, key, fingerprint);
    apply(&(struct happening){logged, ring_of(replay, &key), time, is_first});
    return true;
}

static void note_recovery(const struct replay *replay, int64_t time)
{
    for (size_t i = 0; i < replay->keys.count; i++)
        if (replay->keys.items[i]->key.revoked && !replay->keys.items[i]->recovered)
            replay->keys.items[i]->recovered = time;
}

struct reading {
    struct replay *replay;
    size_t line, first_bad_line;
};

static void read_entry(void *context, json_t *entry)
{
    struct reading *reading = context;
    const char *name = json_member_text(entry, "event");
    int64_t time;

    reading->line++;
    if (!time_parse(member(reading->replay->arena, entry, "time"), &time))
        time = 0;
    if (text_equal(name, EVENT_LOCK_RECOVERED))
        note_recovery(reading->replay, time);
    for (size_t i = 0; !reading->first_bad_line && i < COUNT_OF(events); i++)
        if (text_equal(name, events[i].name) &&
            !apply_to_key(reading->replay, entry, time, events[i].apply))
            reading->first_bad_line = reading->line;
}

bool replay_log(struct replay *replay, struct arena *arena, const char *path, struct error *err)
{
    struct reading reading = {replay};
    struct audit_reader reader = {.visit = read_entry, .context = &reading};
    struct audit_summary summary;

    *replay = (struct replay){arena};
    if (audit_read(path, &reader, &summary, err))
        return !reading.first_bad_line ||
               fail(err, "%s:%zu: the entry does not name a key as domtool does; restore the log",
                    path, reading.first_bad_line);
    return err->status == STATUS_WANTING &&
           refuse(err,
                  "%s; restore a log that 'domtool audit verify' accepts, or the lock from "
                  "version control",
                  err->text);
}

struct logged_key *replay_find(const struct replay *replay, const struct lock_key *key)
{
    struct arena scratch = {0};
    struct logged_key *logged = map_get(&replay->by_id, name_of(&scratch, key));

    arena_release(&scratch);
    return logged;
}

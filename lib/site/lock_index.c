/* Finding a lock's keys, by id and by value, in a time that does not grow with the lock. */
#include "site/lock.h"

#include "base/encoding.h"
#include "base/text.h"
#include "dns/name.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static struct lock_keys *list_in(struct arena *arena, struct map *map, const char *name)
{
    struct lock_keys *list = map_get(map, name);

    if (!list) {
        list = arena_new(arena, struct lock_keys);
        /* Nearly all stay at one. */
        *list = (struct lock_keys){arena_new(arena, struct lock_key *), .capacity = 1};
        map_put(arena, map, name, list);
    }
    return list;
}

static void qualify(struct arena *arena, struct lock_key *key)
{
    key->handle = arena_printf(arena, "%s@%s", key->id, name_bare(arena, key->domain));
}

struct lock_key *lock_add_key(struct lock *lock, const struct lock_key *key)
{
    struct arena *arena = lock->arena;
    struct lock_domain *domain = lock_add_domain(lock, key->domain);
    struct lock_keys *namesakes = list_in(arena, &lock->by_id, text_lower(arena, key->id));
    struct lock_key *copy = arena_new(arena, struct lock_key);

    *copy = *key;
    copy->public.data = arena_bytes(arena, key->public.data);
    copy->config = key->config.size ? arena_bytes(arena, key->config) : key->config;
    copy->handle = copy->id;
    if (namesakes->count == 1)
        qualify(arena, namesakes->items[0]);
    if (namesakes->count)
        qualify(arena, copy);
    vec_add(arena, namesakes, copy);
    vec_add(arena, &domain->keys, copy);
    vec_add(arena, &lock->publics->all, copy);
    return copy;
}

struct lock_keys lock_namesakes(const struct lock *lock, const char *id)
{
    char lower[NAME_MAX_LABEL + 1] = "";
    size_t length = strlen(id);

    for (size_t i = 0; length < sizeof(lower) && i < length; i++)
        lower[i] = (char)tolower((unsigned char)id[i]);

    const struct lock_keys *keys = map_get(&lock->by_id, lower);

    return keys ? *keys : (struct lock_keys){0};
}

struct lock_key *lock_find_key(const struct lock *lock, const char *domain, const char *id)
{
    struct lock_keys keys = lock_namesakes(lock, id);
    const struct lock_domain *own = keys.count > 1 ? lock_find_domain(lock, domain) : NULL;

    if (keys.count > 1 && (!own || own->keys.count < keys.count))
        keys = own ? own->keys : (struct lock_keys){0};
    for (size_t i = 0; i < keys.count; i++)
        if (strcmp(keys.items[i]->domain, domain) == 0 && strcasecmp(keys.items[i]->id, id) == 0)
            return keys.items[i];
    return NULL;
}

struct lock_key *lock_find_near(const struct lock *lock, const char *name, const char *id)
{
    struct lock_keys keys = lock_namesakes(lock, id);
    struct lock_key *key = keys.count == 1 ? keys.items[0] : NULL;

    for (; !key && keys.count && name; name = name_parent(name))
        key = lock_find_key(lock, name, id);
    return key;
}

bool lock_id_split(struct arena *arena, const char *text, const char **id, const char **domain,
                   struct error *err)
{
    size_t length = strcspn(text, "@");

    *id = arena_strndup(arena, text, length);
    *domain = NULL;
    return !text[length] || (*domain = name_from_user(arena, text + length + 1, NAME_ANY, err)) ||
           fail_within(err, "%.300s", text);
}

static const char *value_of(struct arena *arena, struct public_key public)
{
    return base64_encode(
        arena,
        (algorithm_is_rsa(public.algorithm) ? public_key_as_digest(arena, public) : public).data);
}

struct lock_keys lock_entries_of(const struct lock *lock, struct public_key public)
{
    struct lock_publics *publics = lock->publics;
    struct arena *arena = lock->arena;

    for (; publics->indexed < publics->all.count; publics->indexed++) {
        struct lock_key *key = publics->all.items[publics->indexed];
        struct lock_keys *list = list_in(arena, &publics->by_value, value_of(arena, key->public));

        vec_add(arena, list, key);
    }

    const struct lock_keys *keys = map_get(&publics->by_value, value_of(arena, public));

    return keys ? *keys : (struct lock_keys){0};
}

struct lock_key *lock_find_public(const struct lock *lock, struct public_key public,
                                  const char *domain)
{
    struct lock_keys keys = lock_entries_of(lock, public);
    struct lock_key *found = NULL;

    for (size_t i = 0; i < keys.count; i++) {
        if (keys.items[i]->revoked)
            return keys.items[i];
        if ((!domain || text_equal(keys.items[i]->domain, domain)) &&
            (!found || lock_key_in_zone(keys.items[i]) || !lock_key_in_zone(found)))
            found = keys.items[i];
    }
    return found;
}

struct lock_keys lock_twins(struct arena *arena, const struct lock *lock, struct lock_key *key)
{
    struct lock_keys entries = lock_entries_of(lock, key->public), twins = {0};

    vec_add(arena, &twins, key);
    for (size_t i = 0; i < entries.count; i++)
        if (entries.items[i] != key)
            vec_add(arena, &twins, entries.items[i]);
    return twins;
}

static bool are_related(const char *a, const char *b)
{
    return name_is_within(a, b) || name_is_within(b, a);
}

const struct lock_key *lock_rival_of(const struct lock *lock, const struct lock_key *key)
{
    struct lock_keys namesakes = lock_namesakes(lock, key->id);

    for (size_t i = 0; i < namesakes.count; i++) {
        const struct lock_key *other = namesakes.items[i];

        if (strcmp(other->domain, key->domain) == 0 ||
            (are_related(other->domain, key->domain) &&
             !public_key_equal(other->public, key->public)))
            return other;
    }
    return NULL;
}

const struct lock_key *lock_former_use(const struct lock *lock, struct public_key public,
                                       const char *domain)
{
    struct lock_keys entries = lock_entries_of(lock, public);
    const struct lock_key *former = NULL;

    for (size_t i = 0; i < entries.count; i++) {
        if (!are_related(entries.items[i]->domain, domain))
            continue;
        if (lock_key_in_zone(entries.items[i]))
            return NULL;
        former = entries.items[i];
    }
    return former;
}

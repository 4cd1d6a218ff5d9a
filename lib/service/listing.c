#include "service/listing.h"

#include "base/json_opaque.h"
#include "base/map.h"
#include "base/text.h"
#include "crypto/private.h"
#include "dka/client.h"
#include "service/submission.h"

#include <string.h>

struct listing {
    struct arena *arena;
    bool only_private;
    struct listed_keys *keys;
};

static const char *member(struct arena *arena, const json_t *record, const char *name)
{
    const char *text = json_member_text(record, name);

    return arena_strdup(arena, text ? text : "");
}

static void list_record(void *context, const char *text)
{
    const struct listing *listing = context;
    struct arena *arena = listing->arena, scratch = {0};
    const char *metadata;
    json_t *record = json_load_around(&scratch, text, "metadata", &metadata, NULL);
    struct strings methods = dka_methods(&scratch, record);
    struct bytes key = {0};

    dka_key_decode(&scratch, json_member_text(record, "public_key"), &key);
    if (!listing->only_private || private_key_is_in(key) ||
        (metadata && private_key_is_in(bytes_of(metadata))))
        vec_add(arena, listing->keys,
                (struct listed_key){
                    member(arena, record, "email_address"), member(arena, record, "selector"),
                    member(arena, record, "updated_at"), strings_join(arena, &methods, " "),
                    json_integer_value(json_object_get(record, "version")),
                    arena_strdup(arena, submission_fingerprint(&scratch, key))});
    json_decref(record);
    arena_release(&scratch);
}

static int compare_keys(const void *left, const void *right)
{
    const struct listed_key *a = left, *b = right;
    int order = strcmp(a->address, b->address);

    return order ? order : strcmp(a->selector, b->selector);
}

bool listing_of(struct store *store, struct arena *arena, const char *address, bool only_private,
                struct listed_keys *keys, struct error *err)
{
    *keys = (struct listed_keys){0};
    if (!store_each_record(store, address, list_record,
                           &(struct listing){arena, only_private, keys}, err))
        return false;
    vec_sort(keys, compare_keys);
    return true;
}

struct search {
    struct arena *arena;
    struct map stems, found;
    struct strings *similar;
};

static const char *stem_of(struct arena *arena, const char *address)
{
    const char *lower = text_lower(arena, address), *domain = strrchr(lower, '@');

    return domain ? arena_printf(arena, "%.*s%s", (int)strcspn(lower, "+@"), lower, domain) : lower;
}

/* The address stands first, so the rest of the record is not parsed. */
static void compare_record(void *context, const char *record)
{
    struct search *search = context;
    struct arena scratch = {0};
    const char *text = json_opaque_find(&scratch, record, "email_address");
    json_t *value = text ? json_loads(text, JSON_DECODE_ANY, NULL) : NULL;
    const char *address = json_string_value(value);

    if (address && map_get(&search->stems, stem_of(&scratch, address)) &&
        map_mark(search->arena, &search->found, address = arena_strdup(search->arena, address)))
        vec_add(search->arena, search->similar, address);
    json_decref(value);
    arena_release(&scratch);
}

bool listing_similar(struct store *store, struct arena *arena, const struct strings *addresses,
                     struct strings *similar, struct error *err)
{
    struct search search = {arena, .similar = similar};

    *similar = (struct strings){0};
    for (size_t i = 0; i < addresses->count; i++)
        map_mark(arena, &search.stems, stem_of(arena, addresses->items[i]));

    bool ok = store_each_record(store, NULL, compare_record, &search, err);

    strings_sort(similar);
    return ok;
}

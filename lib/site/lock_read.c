/* The lock from YAML. */
#include "site/lock.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dive/demands.h"
#include "domainauth/record.h"
#include "site/ech_keys.h"
#include "site/fields.h"
#include "site/markers.h"
#include "site/stamps.h"
#include "zonefile/zonefile.h"

#include <string.h>

#define RESTORE "restore the lock from version control; only domtool should write it"

/* Checks a mapping whose keys are `others` or the numbers, and reads the numbers. */
static bool read_numbers(struct problems *problems, const struct field *field,
                         const char *const *others, const struct lock_number *numbers, void *owner)
{
    const char *keys[32] = {0};
    size_t count = 0;

    for (; *others; others++)
        keys[count++] = *others;
    for (; numbers->name; numbers++) {
        const struct field *entry = field_get(field, numbers->name);
        int64_t value = 0;

        keys[count++] = numbers->name;
        if (numbers->is_time)
            field_time(problems, entry, &value);
        else
            field_duration(problems, entry, 0, DURATION_MAX, &value);
        lock_number_set(numbers, owner, value);
    }
    return field_mapping(problems, field, keys);
}

static const struct field *require(struct problems *problems, const struct field *mapping,
                                   const char *key)
{
    const struct field *field = field_get(mapping, key);

    if (!field)
        problems_add(problems, mapping->place, RESTORE, "the entry lacks '%s'", key);
    return field;
}

/* What is wrong with it, or NULL. */
static const char *decode_public_key(struct arena *arena, const char *text, int algorithm,
                                     struct lock_key *key)
{
    struct public_key *public = &key->public;
    struct error err;

    *public = (struct public_key){(enum algorithm)algorithm,
                                  .is_digest = text_starts_with(text, LOCK_DIGEST_PREFIX)};
    if (!purpose_check_algorithm(key->purpose, public->algorithm, &err))
        return arena_printf(arena, "%s cannot use an %s key", purpose_names[key->purpose],
                            algorithm_names[algorithm]);
    if (!base64_decode(arena, text + (public->is_digest ? strlen(LOCK_DIGEST_PREFIX) : 0),
                       &public->data))
        return "the public key is not base64";
    if (public->is_digest && algorithm_is_rsa(public->algorithm) && !lock_key_in_zone(key) &&
        public->data.size == hash_size(HASH_SHA256))
        return NULL;
    return public_key_check(*public, &err) ? NULL : arena_strdup(arena, err.text);
}

static void read_config(struct problems *problems, const struct field *entry, struct lock_key *key)
{
    const struct field *field =
        lock_key_in_zone(key) ? require(problems, entry, "config") : field_get(entry, "config");
    struct error err = {.text = "it is not base64"};
    const char *text;

    if (field_text(problems, field, &text) &&
        !(base64_decode(problems->arena, text, &key->config) && ech_key_check_config(key, &err)))
        field_reject(problems, field, RESTORE, "the config is unusable: %s", err.text);
}

static void read_full_key(struct problems *problems, const struct field *field,
                          struct lock_key *key)
{
    const struct purpose_traits *traits = &purposes[key->purpose];
    const char *const others[] = {"id",
                                  "algorithm",
                                  "public-key",
                                  "state",
                                  traits->has_services ? "service"
                                  : traits->has_config ? "config"
                                                       : NULL,
                                  NULL};
    const char *text, *fault, *states[KEY_STATES + 1] = {0};
    size_t before = problems->reported;
    int state = 0, algorithm;

    for (enum key_state each = 0; each < KEY_STATES; each++)
        states[each] = key_state_name(key->purpose, each);
    if (!read_numbers(problems, field, others, lock_key_numbers, key))
        return;
    field_checked(problems, require(problems, field, "id"), dive_key_id_check, RESTORE, &key->id);
    field_checked(problems, field_get(field, "service"), domainauth_oid_check, RESTORE,
                  &key->service);
    field_choice(problems, require(problems, field, "state"), states, &state);
    key->state = (enum key_state)state;

    const struct field *data = require(problems, field, "public-key");

    if (field_choice(problems, require(problems, field, "algorithm"), algorithm_names,
                     &algorithm) &&
        field_text(problems, data, &text) &&
        (fault = decode_public_key(problems->arena, text, algorithm, key)))
        field_reject(problems, data, RESTORE, "%s", fault);
    if (traits->has_config && problems->reported == before)
        read_config(problems, field, key);
}

/* ID ALGORITHM KEY [SERVICE] [revoked] */
static void read_brief_key(struct problems *problems, const struct field *field, const char *text,
                           struct lock_key *key)
{
    struct arena scratch = {0};
    struct strings words = strings_split(&scratch, text, " ");
    struct error ignored;

    key->state = KEY_RETIRED;
    key->revoked = words.count > 3 && strcmp(words.items[words.count - 1], "revoked") == 0;
    words.count -= key->revoked != 0;

    bool has_service = words.count == 4 && purposes[key->purpose].has_services;
    int algorithm =
        words.count == 3 || has_service ? text_choice(words.items[1], algorithm_names) : -1;

    if (algorithm < 0 || !dive_key_id_check(words.items[0], &ignored) ||
        (has_service && !domainauth_oid_check(words.items[3], &ignored)) ||
        decode_public_key(problems->arena, words.items[2], algorithm, key)) {
        field_reject(problems, field, RESTORE, "this is not the entry of a key");
    } else {
        key->id = arena_strdup(problems->arena, words.items[0]);
        key->service = has_service ? arena_strdup(problems->arena, words.items[3]) : NULL;
        lock_key_abridge(problems->arena, key);
    }
    arena_release(&scratch);
}

static void read_key(struct problems *problems, const struct field *field, struct lock_key key,
                     struct lock *lock)
{
    size_t before = problems->reported;
    const char *text;

    key.place = field->place;
    if (field->value->kind != NODE_TEXT)
        read_full_key(problems, field, &key);
    else if (field_text(problems, field, &text))
        read_brief_key(problems, field, text, &key);
    if (problems->reported != before || !key.id)
        return;
    if (lock_find_key(lock, key.domain, key.id))
        problems_add(problems, field->place, RESTORE, "the Key ID %s is used twice", key.id);
    else if (!lock_key_has_room(&key))
        problems_add(problems, field->place, RESTORE, "the Key ID makes too long a name");
    else if (key.revoked && key.state < KEY_RETIRING)
        problems_add(problems, field->place, RESTORE, "a revoked key cannot be %s",
                     key_state_name(key.purpose, key.state));
    else
        lock_add_key(lock, &key);
}

static unsigned read_demands(struct problems *problems, const struct field *field)
{
    struct fields items = field_items(problems->arena, field);
    unsigned demands = 0;
    int bit;

    for (size_t i = 0; i < items.count; i++)
        if (field_choice(problems, &items.items[i], dive_demand_names, &bit))
            demands |= 1u << bit;
    return demands;
}

static void read_earlier_stamps(struct problems *problems, const struct field *field,
                                struct lock_domain *domain)
{
    struct fields items = field_items(problems->arena, field);
    int64_t stamp;

    for (size_t i = 0; i < items.count; i++)
        if (field_time(problems, &items.items[i], &stamp) && stamp < domain->stamp)
            stamp_raise(problems->arena, domain, stamp);
}

static void read_names(struct problems *problems, const struct field *field, struct lock *lock,
                       struct lock_domain *domain)
{
    struct fields items = field_items(problems->arena, field);
    struct strings names = {0};
    const char *name;

    for (size_t i = 0; i < items.count; i++)
        if (field_name(problems, &items.items[i], NAME_OWNER, &name))
            vec_add(problems->arena, &names, name);
    lock_add_names(lock, domain, &names);
}

static void read_domain(struct problems *problems, const struct field *field, struct lock *lock)
{
    struct error err;
    const char *name = name_from_user(problems->arena, field->key, NAME_ANY, &err);

    if (!name || lock_find_domain(lock, name)) {
        problems_add(problems, field->place, RESTORE, "%s",
                     name ? "the domain is repeated" : err.text);
        return;
    }

    struct lock_domain *domain = lock_add_domain(lock, name);
    const char *keys[PURPOSE_COUNT + 2] = {"ech-names"};

    memcpy(keys + 1, purpose_names, PURPOSE_COUNT * sizeof(*keys));
    if (!read_numbers(problems, field, keys, lock_domain_numbers, domain))
        return;
    read_earlier_stamps(problems, field_get(field, "x-earlier-stamps"), domain);
    read_names(problems, field_get(field, "ech-names"), lock, domain);
    domain->demands = read_demands(problems, field_get(field, "x-demands"));
    domain->lapsing = read_demands(problems, field_get(field, "x-lapsing"));
    for (int purpose = 0; purpose_names[purpose]; purpose++) {
        struct fields items =
            field_items(problems->arena, field_get(field, purpose_names[purpose]));
        struct lock_key blank = {.domain = name, .purpose = (enum purpose)purpose};

        for (size_t i = 0; i < items.count; i++)
            read_key(problems, &items.items[i], blank, lock);
    }
}

static void read_published(struct problems *problems, const struct field *field, struct lock *lock)
{
    struct fields items = field_items(problems->arena, field);
    struct error err;
    const char *text;

    for (size_t i = 0; i < items.count; i++) {
        struct zonefile line = {.is_snippet = true};

        if (!field_text(problems, &items.items[i], &text))
            continue;
        if (zonefile_parse(problems->arena, bytes_of(text), "published", &line, &err) &&
            line.records.count == 1)
            vec_add(problems->arena, &lock->published, line.records.items[0]);
        else
            field_reject(problems, &items.items[i], RESTORE, "this is not one record");
    }
}

static void read_marks(struct problems *problems, const struct field *root, struct lock *lock)
{
    for (size_t kind = 0; kind < MARK_KINDS; kind++) {
        struct fields items = field_items(problems->arena, field_get(root, mark_names[kind]));
        const char *line;

        for (size_t i = 0; i < items.count; i++) {
            if (!field_text(problems, &items.items[i], &line))
                continue;
            if (!*mark_subject(line) || !text_equal(text_printable(problems->arena, line), line))
                field_reject(problems, &items.items[i], RESTORE, "this is no destination and name");
            marks_set(lock->arena, &lock->marks[kind], line);
            if (kind == MARK_SENDING)
                map_mark(lock->arena, &lock->doubted, mark_subject(line));
        }
    }
}

static bool check_no_markers(struct bytes text, const char *file, struct problems *problems)
{
    uint32_t line = markers_find(text);

    if (line)
        problems_add(problems, (struct place){file, line, 1}, "run: domtool lock merge",
                     "the lock has conflict markers");
    return !line;
}

void lock_parse(struct lock *lock, struct bytes text, const char *file, struct problems *problems)
{
    static const char *const keys[] = {"version", "domains", "published", NULL};
    struct field root = {"the lock", {file, 1, 1}, NULL};

    if (check_no_markers(text, file, problems))
        root.value = yaml_read(text, file, problems);
    if (root.value && root.value->kind != NODE_MAPPING)
        problems_add(problems, root.place, RESTORE, "the lock is empty or damaged");
    if (!root.value || root.value->kind != NODE_MAPPING ||
        !field_version(problems, &root, LOCK_VERSION))
        return;
    field_mapping(problems, &root, keys);
    read_published(problems, field_get(&root, "published"), lock);
    read_marks(problems, &root, lock);

    const struct field *domains = require(problems, &root, "domains");

    if (field_is_mapping(problems, domains))
        for (size_t i = 0; i < domains->value->fields.count; i++)
            read_domain(problems, &domains->value->fields.items[i], lock);
}

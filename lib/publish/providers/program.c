/* Any other provider: a program that speaks the lines of domtool-provider(7). */
#include "publish/providers/kinds.h"

#include "base/json.h"
#include "base/text.h"
#include "dns/name.h"
#include "publish/providers/coprocess.h"
#include "publish/providers/listing.h"
#include "publish/providers/spelling.h"

#include <sodium.h>
#include <string.h>

#define PROTOCOL_VERSION 1
#define BETWEEN_WORDS " \t\n=:,\"'"
#define SHORTEST_SECRET 6
/* Long enough for it to sit out some throttling. */
#define DEFAULT_TIMEOUT 120

struct helper {
    struct coprocess coprocess;
    struct strings types; /* none for any */
    json_int_t least_ttl, greatest_ttl;
    bool checks;
};

/* Drops the request. The caller drops the answer, which is an object without an error, or NULL. */
static json_t *ask(const struct provider *provider, json_t *request, struct error *err)
{
    struct helper *helper = provider->state;
    char *line = must(json_dumps(must(request), JSON_COMPACT | JSON_ENSURE_ASCII));
    size_t size = strlen(line);
    struct bytes text;
    bool ok = coprocess_ask(&helper->coprocess, provider->arena, bytes_of(line), &text, err);

    sodium_memzero(line, size);
    free(line);
    json_decref(request);

    json_t *answer = ok ? json_loadb((const char *)text.data, text.size, 0, NULL) : NULL;
    const json_t *error = json_object_get(answer, "error");

    if (json_is_object(answer) && (!error || json_is_null(error)))
        return answer;
    if (ok)
        error_set(err, STATUS_UNKNOWN, "%s",
                  json_is_string(error) ? provider_quote(provider, json_string_value(error))
                                        : "its answer is not one of those in domtool-provider(7)");
    error_prefix(err, "%s", provider->title);
    json_decref(answer);
    return NULL;
}

static json_int_t number_in(const json_t *object, const char *name, json_int_t absent)
{
    const json_t *value = json_object_get(object, name);

    return json_is_integer(value) && json_integer_value(value) >= 0 ? json_integer_value(value)
                                                                    : absent;
}

static bool read_greeting(struct provider *provider, const json_t *answer, struct error *err)
{
    struct helper *helper = provider->state;
    const json_t *types = json_object_get(answer, "types");

    provider->is_atomic = json_is_true(json_object_get(answer, "atomic"));
    provider->capacity =
        provider->is_atomic ? (size_t)number_in(answer, "max-changes", INT32_MAX) : 0;
    helper->least_ttl = number_in(answer, "min-ttl", 0);
    helper->greatest_ttl = number_in(answer, "max-ttl", TTL_MAX);
    helper->checks = json_is_true(json_object_get(answer, "checks"));
    for (size_t i = 0; i < json_array_size(types); i++)
        if (json_is_string(json_array_get(types, i)))
            vec_add(provider->arena, &helper->types,
                    text_lower(provider->arena, json_string_value(json_array_get(types, i))));
    return number_in(answer, "version", 0) == PROTOCOL_VERSION ||
           fail_as(err, STATUS_UNKNOWN, "%s does not answer with version %d of domtool-provider(7)",
                   provider->title, PROTOCOL_VERSION);
}

/* The file may hold several credentials, with names, so each long word is hidden. */
static const char *read_token(struct provider *provider, struct error *err)
{
    char *text = provider_read_secret(provider, provider->settings->token_path, err), *rest = NULL;

    if (!text)
        return NULL;
    for (size_t length = strlen(text); length && text[length - 1] == '\n';)
        text[--length] = '\0';

    char *copy = memcpy(provider_secret(provider, strlen(text)), text, strlen(text));

    if (*text)
        vec_add(provider->arena, &provider->hidden, text);
    for (char *word = strtok_r(copy, BETWEEN_WORDS, &rest); word;
         word = strtok_r(NULL, BETWEEN_WORDS, &rest))
        if (strlen(word) >= SHORTEST_SECRET)
            vec_add(provider->arena, &provider->hidden, word);
    return text;
}

static bool open_program(struct provider *provider, struct error *err)
{
    const struct provider_settings *settings = provider->settings;
    struct helper *helper = provider->state = arena_new(provider->arena, struct helper);
    const char *token = NULL;

    provider->title = arena_printf(provider->arena, "domtool-provider-%s", settings->name);
    provider->address = settings->server;
    provider->follows_no_cuts = true;
    helper->coprocess =
        (struct coprocess){.timeout = settings->timeout ? settings->timeout : DEFAULT_TIMEOUT,
                           .longest = PROVIDER_MAX_ANSWER};
    if ((settings->token_path && !(token = read_token(provider, err))) ||
        !coprocess_start(&helper->coprocess, provider->arena, settings->program, err))
        return false;

    json_t *answer =
        ask(provider,
            json_pack("{s:s, s:i, s:o, s:o}", "request", "hello", "version", PROTOCOL_VERSION,
                      "server", json_text(settings->server), "token", json_text(token)),
            err);
    bool ok = answer && read_greeting(provider, answer, err);

    json_decref(answer);
    return ok;
}

static void close_program(struct provider *provider)
{
    coprocess_stop(&((struct helper *)provider->state)->coprocess);
}

static bool find_zone(struct provider *provider, const char *name, struct hosted_zone *zone,
                      struct error *err)
{
    json_t *answer = ask(provider, json_pack("{s:s, s:s}", "request", "find", "name", name), err);
    const char *apex = json_member_text(answer, "zone");
    struct error ignored;
    bool ok = json_is_null(json_object_get(answer, "zone")) ||
              (apex && (zone->apex = name_from_zone(provider->arena, apex, ".", &ignored)) &&
               name_is_within(name, zone->apex));

    json_decref(answer);
    return ok || (answer && listing_is_garbled(provider, err));
}

static bool read_zone(struct provider *provider, struct hosted_zone *zone, const char *name,
                      uint16_t type, struct error *err)
{
    json_t *answer =
        ask(provider, json_pack("{s:s, s:s}", "request", "read", "zone", zone->apex), err);
    const json_t *records = json_object_get(answer, "records");
    bool ok = json_is_array(records) || (answer && listing_is_garbled(provider, err));

    (void)name;
    (void)type;
    for (size_t i = 0; ok && i < json_array_size(records); i++) {
        const json_t *record = json_array_get(records, i);
        bool is_computed = json_is_null(json_object_get(record, "data"));

        ok = listing_add(provider, zone,
                         (struct listing_line){is_computed ? ENTRY_COMPUTED : ENTRY_SERVED,
                                               json_member_text(record, "name"),
                                               json_member_text(record, "type"),
                                               is_computed ? "" : json_member_text(record, "data"),
                                               number_in(record, "ttl", -1)},
                         err);
    }
    json_decref(answer);
    zone->read.is_whole = ok;
    return ok;
}

static json_t *values_json(struct arena *arena, const struct change *change,
                           const struct records *records)
{
    json_t *values = json_array();

    for (size_t i = 0; i < records->count; i++) {
        const struct record *record = &records->items[i];
        const char *text = listing_text(arena, change->zone, record);

        if (!text)
            text = record->type == TYPE_TXT ? spelling_write(arena, record, 0)
                                            : record_data_text(arena, record);
        json_array_append_new(values, json_text(text));
    }
    return values;
}

static json_t *change_json(struct arena *arena, const struct change *change)
{
    return json_pack(
        "{s:s, s:s, s:I, s:o, s:o}", "name", change->owner, "type", type_name(arena, change->type),
        "ttl", (json_int_t)(change->after.count ? &change->after : &change->before)->items[0].ttl,
        "before", values_json(arena, change, &change->before), "after",
        values_json(arena, change, &change->after));
}

static const char *ask_objection(const struct provider *provider, const struct change *change)
{
    struct error err;
    json_t *answer =
        ask(provider,
            json_pack("{s:s, s:s, s:o}", "request", "check", "zone", change->zone->apex, "change",
                      change_json(provider->arena, change)),
            &err);

    json_decref(answer);
    return answer ? NULL : arena_strdup(provider->arena, err.text);
}

static const char *objection(const struct provider *provider, const struct change *change)
{
    const struct helper *helper = provider->state;
    struct arena *arena = provider->arena;

    if (listing_is_computed(arena, change->zone, change->owner, change->type) ||
        listing_is_computed(arena, change->zone, change->owner, TYPE_CNAME))
        return "the provider works out its own answer for that name";
    if (!change->additions.count)
        return NULL;
    if (helper->types.count &&
        !strings_contain(&helper->types, text_lower(arena, type_name(arena, change->type))))
        return "the provider has no such type";
    if (change->additions.items[0].ttl < helper->least_ttl ||
        change->additions.items[0].ttl > helper->greatest_ttl)
        return arena_printf(
            arena, "the provider takes a TTL from %lld to %lld seconds, not %u; change ttl",
            (long long)helper->least_ttl, (long long)helper->greatest_ttl,
            change->additions.items[0].ttl);
    return helper->checks ? ask_objection(provider, change) : NULL;
}

static bool has_failed(const struct provider *provider)
{
    return ((const struct helper *)provider->state)->coprocess.is_broken;
}

static size_t weigh(const struct provider *provider, const struct change *change)
{
    (void)provider;
    (void)change;
    return 1;
}

static bool apply(struct provider *provider, const struct batch *batch, struct error *err)
{
    json_t *changes = json_array();

    for (size_t i = 0; i < batch->changes.count; i++)
        json_array_append_new(changes, change_json(provider->arena, batch->changes.items[i]));

    json_t *answer = ask(provider,
                         json_pack("{s:s, s:s, s:o}", "request", "apply", "zone", batch->zone->apex,
                                   "changes", changes),
                         err);

    json_decref(answer);
    return answer;
}

const struct provider_kind program_provider = {
    .open = open_program,
    .close = close_program,
    .find_zone = find_zone,
    .read = read_zone,
    .objection = objection,
    .has_failed = has_failed,
    .weigh = weigh,
    .apply = apply,
};

#include "dka/client.h"

#include "base/encoding.h"
#include "base/json_opaque.h"
#include "base/text.h"
#include "dns/name.h"

#include <string.h>

#define MEDIA_TYPE "application/json"
#define MAX_TIME 120

static bool get(struct arena *arena, struct http_client *http, const struct dka_service *service,
                const char *query, struct http_response *response, struct error *err)
{
    /* RFC 9460, section 9.3: the port changes where to connect, and not the origin. */
    struct http_request request = {.accept = MEDIA_TYPE,
                                   .connect_port = service->port,
                                   .max_size = DKA_MAX_RESPONSE,
                                   .max_time = MAX_TIME};

    *response = (struct http_response){0};
    return url_parse(arena,
                     arena_printf(arena, "https://%s" DKA_LOOKUP_PATH "%s",
                                  name_bare(arena, service->host), query),
                     &request.url, err) &&
           http_perform(http, arena, &request, response, err);
}

static const char *query_text(struct arena *arena, const char *address, const char *selector)
{
    struct buffer text = {0};

    buffer_add_text(&text, "?email_address=");
    percent_add(&text, address, "");
    buffer_printf(&text, "&selector=%s", selector);
    return buffer_finish_text(&text, arena);
}

/* NULL on error. */
static json_t *read_object(struct arena *arena, const struct http_response *response,
                           const char **metadata, struct error *err)
{
    const char *type = http_header(arena, response, "Content-Type");
    const char *essence =
        type ? text_trim(arena, arena_strndup(arena, type, strcspn(type, ";"))) : "";
    const char *text = bytes_text(arena_bytes(arena, response->body));
    json_t *object = text ? json_load_around(arena, text, "metadata", metadata, NULL) : NULL;

    if (!text_equal(text_lower(arena, essence), MEDIA_TYPE))
        error_set(err, STATUS_WANTING, "its Content-Type is '%.100s', not " MEDIA_TYPE,
                  type ? type : "");
    else if (json_is_object(object))
        return object;
    else
        error_set(err, STATUS_WANTING, "its body is not a JSON object with distinct names");
    json_decref(object);
    return NULL;
}

static bool is_list_of_texts(const json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (!json_is_string(json_array_get(list, i)))
            return false;
    return json_is_array(list);
}

static bool check_record(struct arena *arena, const json_t *record, const struct dka_query *query,
                         struct error *err)
{
    const char *address = json_member_text(record, "email_address"),
               *selector = json_member_text(record, "selector");
    const char *updated = json_member_text(record, "updated_at");
    struct dka_address parsed;
    struct bytes key;
    const struct {
        const char *name;
        bool is_sound;
    } fields[] = {
        {"email_address", address && dka_address_parse(arena, address, &parsed, err)},
        {"selector", selector},
        {"public_key", dka_key_decode(arena, json_member_text(record, "public_key"), &key)},
        {"verification_methods", is_list_of_texts(json_object_get(record, "verification_methods"))},
        {"metadata", json_is_object(json_object_get(record, "metadata"))},
        {"version", json_is_integer(json_object_get(record, "version"))},
        {"updated_at", updated && strspn(updated, TEXT_DIGITS) >= 4},
    };

    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (!fields[i].is_sound)
            return fail(err, "its %s is missing or malformed", fields[i].name);
    if (strcmp(parsed.text, query->address.text) != 0 ||
        strcmp(text_lower(arena, selector), query->selector) != 0)
        return fail(err, "it is for %s with the selector %.100s, which was not asked for",
                    parsed.text, selector);
    return true;
}

static enum dka_outcome explain_status(struct arena *arena, const struct http_response *response,
                                       const char *host, struct error *err)
{
    const char *retry = http_header(arena, response, "Retry-After");

    if (response->status == 404) {
        error_set(err, STATUS_WANTING, "%s has no key for that address and selector", host);
        return DKA_NOT_FOUND;
    }
    error_set(err, STATUS_UNKNOWN, "%s answered with status %d%s", host, response->status,
              retry ? arena_printf(arena, ", and Retry-After: %.40s", retry) : "");
    return DKA_TRANSIENT;
}

enum dka_outcome dka_lookup(struct arena *arena, struct http_client *http,
                            const struct dka_service *service, const struct dka_query *query,
                            struct dka_key_record *record, struct error *err)
{
    const char *host = name_bare(arena, service->host);
    struct http_response response;
    bool ok = get(arena, http, service, query_text(arena, query->address.text, query->selector),
                  &response, err);

    *record = (struct dka_key_record){0};
    if (response.status > 200)
        return explain_status(arena, &response, host, err);
    if (!ok)
        return err->status == STATUS_UNKNOWN ? DKA_TRANSIENT : DKA_MISCONFIGURED;
    if ((record->fields = read_object(arena, &response, &record->metadata, err)) &&
        check_record(arena, record->fields, query, err)) {
        record->metadata = json_opaque_ascii(arena, record->metadata);
        return DKA_FOUND;
    }
    json_decref(record->fields);
    *record = (struct dka_key_record){0};
    error_prefix(err, "the answer of %s is refused", host);
    return DKA_MISCONFIGURED;
}

static bool expect_error(struct arena *arena, struct http_client *http,
                         const struct dka_service *service, const char *query, int status,
                         const char *code, struct error *err)
{
    struct http_response response;

    if (!get(arena, http, service, query, &response, err))
        return false;
    if (response.status != status)
        return fail_as(err,
                       http_status_is_transient(response.status) ? STATUS_UNKNOWN : STATUS_WANTING,
                       "the status is %d, not %d", response.status, status);

    json_t *body = read_object(arena, &response, &(const char *){NULL}, err);
    bool ok =
        body &&
        ((text_equal(json_member_text(body, "error"), code) && json_member_text(body, "message")) ||
         fail_as(err, STATUS_WANTING, "its body lacks the error %s, or a message", code));

    json_decref(body);
    return ok;
}

bool dka_probe(struct arena *arena, struct http_client *http, const struct dka_service *service,
               const char *domain, struct error *err)
{
    const char *nobody =
        arena_printf(arena, "domtool-probe-for-nobody@%s", name_bare(arena, domain));

    return (expect_error(arena, http, service, query_text(arena, nobody, DKA_DEFAULT_SELECTOR), 404,
                         "not_found", err) ||
            fail_within(err, "for an unknown address")) &&
           (expect_error(arena, http, service, "", 400, "invalid_request", err) ||
            fail_within(err, "for a request without an address"));
}

struct strings dka_methods(struct arena *arena, const json_t *record)
{
    const json_t *list = json_object_get(record, "verification_methods");
    struct strings methods = {0};

    for (size_t i = 0; i < json_array_size(list); i++)
        vec_add(arena, &methods, json_string_value(json_array_get(list, i)));
    return methods;
}

bool dka_check_methods(struct arena *arena, const json_t *record, const struct strings *required,
                       struct error *err)
{
    struct strings methods = dka_methods(arena, record);

    for (size_t i = 0; i < required->count; i++)
        if (!strings_contain(&methods, required->items[i]))
            return fail(err, "there is a key, but it was registered without %.100s",
                        required->items[i]);
    return true;
}

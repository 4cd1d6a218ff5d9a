#include "service/api.h"

#include "base/encoding.h"
#include "base/text.h"
#include "dka/client.h"

#include <string.h>

#define ERROR_BODY(code, message) "{\"error\":\"" code "\",\"message\":\"" message "\"}"
#define NEVER_CACHED "no-store"
#define FOUND_CACHED "public, max-age=300"

static const struct http_answer wrong_method = {
    405, ERROR_BODY("invalid_request", "Only GET and HEAD are allowed."), NEVER_CACHED};
static const struct http_answer has_body = {
    400, ERROR_BODY("invalid_request", "A request has no body."), NEVER_CACHED};
static const struct http_answer rate_limited = {
    429, ERROR_BODY("rate_limited", "There were too many requests."), NEVER_CACHED};
static const struct http_answer server_error = {
    500, ERROR_BODY("server_error", "The keys cannot be read."), NEVER_CACHED};
static const struct http_answer unavailable = {
    503, ERROR_BODY("server_error", "The keys cannot be read at present."), NEVER_CACHED,
    .retry_after = 5};
static const struct http_answer not_found = {
    404, ERROR_BODY("not_found", "There is no such record."), "public, max-age=60"};
static const struct http_answer malformed = {
    400,
    ERROR_BODY("invalid_request",
               "Give one email_address, and at most one selector, both well-formed."),
    NEVER_CACHED};
static const struct http_answer root = {200, "{\"lookup\":\"" DKA_LOOKUP_PATH "\"}", FOUND_CACHED};

/* By RFC 3986, so a plus sign is itself. `*value` stays NULL where it is absent. */
static bool read_parameter(struct arena *arena, const struct strings *pairs,
                           const char *name_and_sign, const char **value)
{
    struct bytes decoded;

    for (size_t i = 0; i < pairs->count; i++)
        if (text_starts_with(pairs->items[i], name_and_sign) &&
            (*value || !percent_decode(arena, pairs->items[i] + strlen(name_and_sign), &decoded) ||
             !(*value = bytes_text(decoded))))
            return false;
    return true;
}

static struct http_answer get(struct arena *arena, struct reader *reader, const char *target)
{
    /* RFC 9112, section 3.2.2: it may be a whole URL. */
    if (target[0] != '/' && strstr(target, "://")) {
        target = strstr(target, "://") + 3;
        target += strcspn(target, "/?");
    }

    size_t length = strcspn(target, "?");
    const char *path = arena_strndup(arena, target, length), *text = NULL, *selector = NULL;
    struct strings pairs = strings_split(arena, target + length + (target[length] == '?'), "&");
    struct dka_address address;
    struct stored_key key;
    struct error ignored;

    if (strcmp(path, DKA_LOOKUP_PATH) != 0)
        return strcmp(path, DKA_ROOT) == 0 ? root : not_found;
    if (!read_parameter(arena, &pairs, "email_address=", &text) ||
        !read_parameter(arena, &pairs, "selector=", &selector) || !text ||
        !dka_address_parse(arena, text, &address, &ignored) ||
        !(selector = dka_selector_parse(arena, selector, &ignored)))
        return malformed;
    if (!reader_get(reader, arena, address.text, selector, &key))
        return reader_is_remote(reader) ? unavailable : server_error;
    return key.record ? (struct http_answer){200, key.record, FOUND_CACHED} : not_found;
}

struct http_answer api_answer(struct arena *arena, struct reader *reader,
                              const struct web_request *request, int64_t wait)
{
    struct http_answer refusal = wait                        ? rate_limited
                                 : request->has_wrong_method ? wrong_method
                                                             : has_body;

    refusal.retry_after = wait;
    return wait || request->has_wrong_method || request->has_body
               ? refusal
               : get(arena, reader, request->target);
}

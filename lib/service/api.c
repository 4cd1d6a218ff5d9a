#include "service/api.h"

#include "base/encoding.h"
#include "base/text.h"
#include "dka/client.h"

#include <string.h>

#define ERROR_BODY(code, message) "{\"error\":\"" code "\",\"message\":\"" message "\"}"
#define NEVER_CACHED "no-store"
#define FOUND_CACHED "public, max-age=300"

const struct api_answer api_wrong_method = {
    405, ERROR_BODY("invalid_request", "Only GET and HEAD are allowed."), NEVER_CACHED};
const struct api_answer api_has_body = {
    400, ERROR_BODY("invalid_request", "A request has no body."), NEVER_CACHED};
const struct api_answer api_rate_limited = {
    429, ERROR_BODY("rate_limited", "There were too many requests."), NEVER_CACHED};
const struct api_answer api_server_error = {
    500, ERROR_BODY("server_error", "The keys cannot be read."), NEVER_CACHED};

static const struct api_answer not_found = {
    404, ERROR_BODY("not_found", "There is no such record."), "public, max-age=60"};
static const struct api_answer malformed = {
    400,
    ERROR_BODY("invalid_request",
               "Give one email_address, and at most one selector, both well-formed."),
    NEVER_CACHED};
static const struct api_answer root = {200, "{\"lookup\":\"" DKA_LOOKUP_PATH "\"}", FOUND_CACHED};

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

struct api_answer api_get(struct arena *arena, struct store *store, const char *target,
                          struct error *err)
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

    if (strcmp(path, DKA_LOOKUP_PATH) != 0)
        return strcmp(path, DKA_ROOT) == 0 ? root : not_found;
    if (!read_parameter(arena, &pairs, "email_address=", &text) ||
        !read_parameter(arena, &pairs, "selector=", &selector) || !text ||
        !dka_address_parse(arena, text, &address, err) ||
        !(selector = dka_selector_parse(arena, selector, err)))
        return malformed;
    if (!store_get(store, arena, address.text, selector, &key, err))
        return api_server_error;
    return key.record ? (struct api_answer){200, key.record, FOUND_CACHED} : not_found;
}

#include "http/sigv4.h"

#include "base/encoding.h"
#include "base/timestamp.h"
#include "crypto/digest.h"
#include "crypto/secret.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#define ALGORITHM "AWS4-HMAC-SHA256"
#define KEY_PREFIX "AWS4"
#define DAY_DIGITS 8

static const char *hashed(struct arena *arena, struct bytes data)
{
    struct digest digest = digest_of(HASH_SHA256, data);

    return hex_encode(arena, digest_bytes(&digest));
}

/* By name, and an equals sign would sort after a digit or a hyphen. */
static int compare_pairs(const void *left, const void *right)
{
    const char *a = *(const char *const *)left, *b = *(const char *const *)right;

    while (*a && *a == *b)
        a++, b++;
    return (*a == '=' ? 0 : *a) - (*b == '=' ? 0 : *b);
}

/* The query must be escaped as percent_add() does it. The path is escaped a second time. */
static void add_target(struct arena *arena, struct buffer *out, const char *target)
{
    size_t length = strcspn(target, "?");
    struct strings pairs = strings_split(arena, target + length + (target[length] == '?'), "&");

    percent_add(out, arena_strndup(arena, target, length), "/");
    vec_sort(&pairs, compare_pairs);
    buffer_printf(out, "\n%s\n", strings_join(arena, &pairs, "&"));
}

/* Each part is signed with the result for the one before. */
static const char *sign(struct arena *arena, const char *secret, const struct strings *parts)
{
    struct secret first;

    secret_init(&first, strlen(KEY_PREFIX) + strlen(secret));
    snprintf((char *)first.data, first.size + 1, KEY_PREFIX "%s", secret);

    struct bytes key = secret_bytes(&first);

    for (size_t i = 0; i < parts->count; i++) {
        struct bytes next = digest_keyed(arena, "SHA256", key, bytes_of(parts->items[i]));

        sodium_memzero(without_const(key.data), key.size);
        key = next;
    }
    secret_release(&first);
    return hex_encode(arena, key);
}

struct strings sigv4_headers(struct arena *arena, const struct http_request *request)
{
    const struct http_credentials *credentials = request->credentials;
    const char *host = strstr(request->url.text, "://") + strlen("://"),
               *target = host + strcspn(host, "/"), *token = credentials->aws_session;
    struct strings digits = strings_split(arena, time_format(arena, credentials->clock()), "-:"),
                   headers = {0};
    const char *moment = strings_join(arena, &digits, ""),
               *names = token ? "host;x-amz-date;x-amz-security-token" : "host;x-amz-date";
    const char *scope =
        arena_printf(arena, "%.*s/%s/aws4_request", DAY_DIGITS, moment, credentials->aws_scope);
    struct strings parts = strings_split(arena, scope, "/");
    struct buffer canonical = {0};

    host = arena_strndup(arena, host, (size_t)(target - host));
    buffer_printf(&canonical, "%s\n", request->method);
    add_target(arena, &canonical, target);
    buffer_printf(&canonical, "host:%s\nx-amz-date:%s\n", host, moment);
    if (token)
        buffer_printf(&canonical, "x-amz-security-token:%s\n", token);
    buffer_printf(&canonical, "\n%s\n%s", names,
                  hashed(arena, bytes_of(request->body ? request->body : "")));
    strings_add_printf(arena, &parts, ALGORITHM "\n%s\n%s\n%s", moment, scope,
                       hashed(arena, buffer_finish(&canonical, arena)));
    strings_add_printf(arena, &headers, "Host: %s", host);
    strings_add_printf(arena, &headers, "X-Amz-Date: %s", moment);
    strings_add_printf(
        arena, &headers,
        "Authorization: " ALGORITHM " Credential=%s/%s, SignedHeaders=%s, Signature=%s",
        credentials->aws_key_id, scope, names, sign(arena, credentials->aws_secret, &parts));
    return headers;
}

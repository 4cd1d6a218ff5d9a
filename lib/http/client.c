#include "http/client.h"

#include "base/file.h"
#include "base/monotonic.h"
#include "base/strings.h"
#include "base/text.h"
#include "dns/name.h"
#include "http/coding.h"
#include "http/sigv4.h"

#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define RECEIVE_BUFFER (256L * 1024)

struct http_client {
    struct http_config *config;
    CURL *curl;
};

/* One request and its response. */
struct hop {
    struct http_client *client;
    struct arena *arena;
    const struct http_request *request;
    struct http_response *response;
    struct buffer body;
    size_t header_bytes;
    bool has_headers, is_redirect, has_failed;
    struct error *err;
};

void http_config_init(struct http_config *config)
{
    *config =
        (struct http_config){.timeout = HTTP_DEFAULT_TIMEOUT, .mutex = PTHREAD_MUTEX_INITIALIZER};
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)
        memory_exhausted();
}

void http_config_release(struct http_config *config)
{
    arena_release(&config->arena);
    pthread_mutex_destroy(&config->mutex);
    curl_global_cleanup();
}

struct http_client *http_client_new(struct http_config *config)
{
    struct http_client *client = must(malloc(sizeof(*client)));

    *client = (struct http_client){config, must(curl_easy_init())};
    return client;
}

void http_client_free(struct http_client *client)
{
    curl_easy_cleanup(client->curl);
    free(client);
}

FILE *http_open_temporary(const struct http_client *client, struct error *err)
{
    return file_open_unnamed(client->config->temporary_folder, err);
}

const char *http_header(struct arena *arena, const struct http_response *response, const char *name)
{
    struct strings values = {0};

    for (size_t i = 0; i < response->headers.count; i++)
        if (strcasecmp(response->headers.items[i].name, name) == 0)
            vec_add(arena, &values, response->headers.items[i].value);
    return values.count ? strings_join(arena, &values, ", ") : NULL;
}

bool http_response_date(struct arena *arena, const struct http_response *response, int64_t *date,
                        int64_t *age)
{
    const char *text = http_header(arena, response, "Date"),
               *held = http_header(arena, response, "Age");
    uint64_t seconds = 0;

    if (held)
        text_to_number(held, INT32_MAX, &seconds);
    *age = (int64_t)seconds;
    *date = text ? (int64_t)curl_getdate(text, NULL) : -1;
    return *date > 0;
}

bool http_status_is_transient(int status)
{
    return status >= 500 || status == 429 || status == 408;
}

/* "127.0.0.1,[::1]", as CURLOPT_RESOLVE takes them. */
static char *look_up(struct http_config *config, const char *name, struct error *err)
{
    const struct lookup *lookups[] = {validator_start(config->validator, name, TYPE_A),
                                      validator_start(config->validator, name, TYPE_AAAA)};
    struct strings texts = {0};
    bool known = true;

    validator_wait(config->validator);
    for (size_t i = 0; i < COUNT_OF(lookups); i++) {
        const struct answer *answer = &lookups[i]->answer;

        known = lookup_check(lookups[i], err) && known;
        for (size_t j = 0; answer->kind == ANSWER_DATA && j < answer->records.count; j++)
            vec_add(&config->arena, &texts,
                    arena_printf(&config->arena, i ? "[%s]" : "%s",
                                 record_data_text(&config->arena, &answer->records.items[j])));
    }
    if (texts.count)
        return arena_strdup(&config->arena, strings_join(&config->arena, &texts, ","));
    if (known)
        error_set(err, STATUS_UNKNOWN, "%s has no address", name_bare(&config->arena, name));
    return NULL;
}

static const char *addresses_of(struct http_config *config, const char *name, struct error *err)
{
    pthread_mutex_lock(&config->mutex);

    char *addresses = map_get(&config->addresses, name);

    if (!addresses && (addresses = look_up(config, name, err)))
        map_put(&config->arena, &config->addresses, arena_strdup(&config->arena, name), addresses);
    pthread_mutex_unlock(&config->mutex);
    return addresses;
}

static bool end_headers(struct hop *hop)
{
    const struct http_request *request = hop->request;
    struct http_response *response = hop->response;
    int status = response->status;
    const char *length = http_header(hop->arena, response, "Content-Length");
    uint64_t size;

    hop->has_headers = true;
    hop->is_redirect = !request->credentials && http_header(hop->arena, response, "Location") &&
                       ((status >= 301 && status <= 303) || status == 307 || status == 308);
    response->skips_body = hop->is_redirect;
    if (!hop->is_redirect && request->on_headers &&
        !request->on_headers(request->context, response, hop->err))
        return false;
    if (!response->skips_body && length && text_to_number(length, UINT64_MAX, &size) &&
        size > request->max_size)
        return fail_as(hop->err, STATUS_WANTING, "the body has %s bytes, over the limit of %llu",
                       length, (unsigned long long)request->max_size);
    return true;
}

static bool take_header(struct hop *hop, const char *line)
{
    struct http_response *response = hop->response;
    const char *colon = strchr(line, ':'), *trimmed = text_trim(hop->arena, line);
    long status = 0;

    if (text_starts_with(line, "HTTP/")) {
        response->headers.count = 0;
    } else if (!*trimmed) {
        curl_easy_getinfo(hop->client->curl, CURLINFO_RESPONSE_CODE, &status);
        response->status = (int)status;
        return status < 200 || end_headers(hop);
    } else if (text_in_set(line[0], " \t") && response->headers.count) {
        const char **value = &response->headers.items[response->headers.count - 1].value;

        *value = arena_printf(hop->arena, "%s %s", *value, trimmed);
    } else if (colon) {
        vec_add(hop->arena, &response->headers,
                (struct http_header){arena_strndup(hop->arena, line, (size_t)(colon - line)),
                                     text_trim(hop->arena, colon + 1)});
    }
    return true;
}

static size_t on_header_line(char *data, size_t size, size_t count, void *context)
{
    struct hop *hop = context;

    /* Folding copies the value so far, so that counts too. */
    hop->header_bytes += size * count;
    if (text_in_set(data[0], " \t") && hop->response->headers.count)
        hop->header_bytes +=
            strlen(hop->response->headers.items[hop->response->headers.count - 1].value);
    if (hop->header_bytes > HTTP_MAX_HEADERS)
        hop->has_failed =
            !fail_as(hop->err, STATUS_WANTING, "the headers are over the limit of %zu KiB",
                     HTTP_MAX_HEADERS / 1024);
    else if (!hop->has_headers) /* what comes later is a trailer, and no header */
        hop->has_failed = !take_header(hop, arena_strndup(hop->arena, data, size * count));
    return hop->has_failed ? 0 : size * count;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is libcurl's. */
static size_t on_body(char *data, size_t size, size_t count, void *context)
{
    struct hop *hop = context;
    const struct http_request *request = hop->request;
    struct bytes bytes = {(const uint8_t *)data, size * count};

    if (hop->response->skips_body || !hop->has_headers)
        return 0;
    if ((hop->response->size += bytes.size) > request->max_size)
        hop->has_failed =
            !fail_as(hop->err, STATUS_WANTING, "the body is over the limit of %llu bytes",
                     (unsigned long long)request->max_size);
    else if (request->on_data)
        hop->has_failed = !request->on_data(request->context, bytes, hop->err);
    else
        buffer_add(&hop->body, bytes);
    return hop->has_failed ? 0 : bytes.size;
}

static void set_options(struct hop *hop, int64_t time_left_ms)
{
    const struct http_config *config = hop->client->config;
    const struct http_request *request = hop->request;
    CURL *curl = hop->client->curl;

    curl_easy_reset(curl);
    curl_easy_setopt(curl, CURLOPT_URL, request->url.text);
    curl_easy_setopt(curl, CURLOPT_USERAGENT, HTTP_USER_AGENT);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2);
    curl_easy_setopt(curl, CURLOPT_BUFFERSIZE, RECEIVE_BUFFER);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)config->timeout);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)config->timeout);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)(time_left_ms > 0 ? time_left_ms : 1));
    curl_easy_setopt(curl, CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
    curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, on_header_line);
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, hop);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, hop);
    curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING,
                     !request->offers_compression ? "identity"
                     : request->only_coding       ? request->only_coding
                     : request->decodes           ? ""
                                                  : coding_offer);
    curl_easy_setopt(curl, CURLOPT_HTTP_CONTENT_DECODING, (long)request->decodes);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request->method);
    if (request->body)
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, request->body);
    if (config->validator || (request->credentials && request->url.is_loopback))
        curl_easy_setopt(curl, CURLOPT_PROXY, "");
    if (config->ca_file) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, config->ca_file);
        curl_easy_setopt(curl, CURLOPT_CAPATH, NULL);
    }
}

static struct curl_slist *append(struct curl_slist *list, const char *text)
{
    return must(curl_slist_append(list, text));
}

static struct curl_slist *headers_of(const struct hop *hop)
{
    const struct http_request *request = hop->request;
    const struct http_credentials *credentials = request->credentials;
    const char *type = request->content_type ? request->content_type : "application/json";
    struct curl_slist *headers = NULL;

    if (request->body)
        headers = append(headers, arena_printf(hop->arena, "Content-Type: %s", type));
    if (request->body)
        headers = append(headers, "Expect:");
    if (request->accept)
        headers = append(headers, arena_printf(hop->arena, "Accept: %s", request->accept));
    for (size_t i = 0; credentials && i < COUNT_OF(credentials->headers); i++)
        if (credentials->headers[i])
            headers = append(headers, credentials->headers[i]);

    struct strings signature = credentials && credentials->aws_scope
                                   ? sigv4_headers(hop->arena, request)
                                   : (struct strings){0};

    for (size_t i = 0; i < signature.count; i++)
        headers = append(headers, signature.items[i]);
    return headers;
}

static bool transfer(struct hop *hop, const char *addresses, int64_t time_left_ms)
{
    const struct http_request *request = hop->request;
    const char *host = request->url.name ? name_bare(hop->arena, request->url.name) : NULL;
    unsigned port = request->connect_port ? request->connect_port : request->url.port;
    struct curl_slist *headers = NULL, *resolved = NULL, *connect_to = NULL;
    char reason[CURL_ERROR_SIZE] = "";
    CURL *curl = hop->client->curl;

    set_options(hop, time_left_ms);
    headers = headers_of(hop);
    if (addresses)
        resolved = append(resolved, arena_printf(hop->arena, "%s:%u:%s", host, port, addresses));
    /* Whatever way the URL spells the host, it is this name that was resolved. */
    if (host && (addresses || request->connect_port))
        connect_to = append(connect_to, arena_printf(hop->arena, "::%s:%u", host, port));
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(curl, CURLOPT_RESOLVE, resolved);
    curl_easy_setopt(curl, CURLOPT_CONNECT_TO, connect_to);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, reason);

    CURLcode code = curl_easy_perform(curl);

    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, NULL);
    curl_slist_free_all(headers);
    curl_slist_free_all(resolved);
    curl_slist_free_all(connect_to);
    hop->response->body = buffer_finish(&hop->body, hop->arena);
    if (hop->has_failed)
        return false;
    if (hop->has_headers && (code == CURLE_OK || hop->response->skips_body))
        return true;
    return fail_as(hop->err, STATUS_UNKNOWN, "%s%s",
                   *reason ? reason
                   : code  ? curl_easy_strerror(code)
                           : "there was no response",
                   code == CURLE_PEER_FAILED_VERIFICATION
                       ? "; for a private certificate authority, give --ca-file"
                       : "");
}

static bool follow(struct arena *arena, struct http_request *request,
                   const struct http_response *response, int redirects, struct error *err)
{
    struct url next;

    if (redirects == request->max_redirects)
        return fail_as(err, STATUS_WANTING, "there are more than %d redirects", redirects);
    if (!url_resolve(arena, &request->url, http_header(arena, response, "Location"), &next, err))
        return fail_as(err, STATUS_WANTING, "the redirect cannot be followed: %s", err->text);
    if (request->url.is_https && !next.is_https)
        return fail_as(err, STATUS_WANTING, "it redirects from HTTPS to plain HTTP");
    request->url = next;
    return true;
}

bool http_perform(struct http_client *client, struct arena *arena, struct http_request *request,
                  struct http_response *response, struct error *err)
{
    int64_t deadline = monotonic_ms() + request->max_time * 1000;

    *response = (struct http_response){.url = request->url};
    if (request->credentials && !url_is_private(&request->url))
        return fail(err, "credentials are not sent over plain HTTP, except to loopback");
    for (int redirects = 0;; redirects++) {
        struct hop hop = {
            .client = client, .arena = arena, .request = request, .response = response, .err = err};
        const char *addresses = NULL;

        if (request->before_hop && !request->before_hop(request->context, request, err))
            return false;
        *response = (struct http_response){.url = request->url};
        if ((client->config->validator && request->url.name &&
             !(request->credentials && request->url.is_loopback) &&
             !(addresses = addresses_of(client->config, request->url.name, err))) ||
            !transfer(&hop, addresses, deadline - monotonic_ms()) ||
            (hop.is_redirect && !follow(arena, request, response, redirects, err)))
            return fail_within(err, "%.500s", url_public_text(arena, &response->url));
        if (!hop.is_redirect)
            return true;
    }
}

#include "https/altsvc.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"

#include <arpa/inet.h>
#include <string.h>

#define TOKEN_PUNCTUATION "!#$&'*+-.^_`|~"
#define TOKEN TEXT_ALNUM "%" TOKEN_PUNCTUATION
#define MAX_PARAMS 64

struct parser {
    struct arena *arena;
    const char *at;
    struct error *err;
    struct strings *dropped; /* NULL where an address is an error */
    bool is_at_address;      /* the alternative being read */
};

static bool take_mark(struct parser *parser, char character)
{
    parser->at += strspn(parser->at, " \t\n");
    if (*parser->at != character)
        return false;
    parser->at++;
    parser->at += strspn(parser->at, " \t\n");
    return true;
}

static bool expected(const struct parser *parser, const char *what)
{
    if (!*parser->at)
        return fail(parser->err, "it ends where %s should follow", what);
    return fail(parser->err, "%s should stand at '%.30s'", what, parser->at);
}

static bool take_token(struct parser *parser, const char *what, const char **token)
{
    size_t length = strspn(parser->at, TOKEN);

    *token = arena_strndup(parser->arena, parser->at, length);
    parser->at += length;
    return length || expected(parser, what);
}

static bool take_quoted(struct parser *parser, const char *what, const char **text)
{
    struct buffer value = {0};

    if (*parser->at != '"')
        return expected(parser, what);
    for (parser->at++; *parser->at != '"'; parser->at++) {
        parser->at += *parser->at == '\\';
        if (((unsigned char)*parser->at < ' ' && *parser->at != '\t') || *parser->at == 0x7f)
            break;
        buffer_add_byte(&value, *parser->at);
    }
    *text = buffer_finish_text(&value, parser->arena);
    if (*parser->at != '"')
        return expected(parser, "a closing quote");
    parser->at++;
    return true;
}

static bool is_address(struct arena *arena, const char *host)
{
    struct in6_addr address;

    if (host[0] == '[' && text_ends_with(host, "]"))
        return inet_pton(AF_INET6, arena_strndup(arena, host + 1, strlen(host) - 2), &address) == 1;
    return inet_pton(AF_INET, host, &address) == 1;
}

static bool read_authority(struct parser *parser, const char *authority, struct altsvc *value)
{
    const char *colon = strrchr(authority, ':');
    uint64_t port;

    if (!colon || !text_to_number(colon + 1, UINT16_MAX, &port) || !port)
        return fail(parser->err, "\"%.100s\" does not end in a colon and a port from 1 to 65535",
                    authority);
    value->port = (uint16_t)port;
    if (colon == authority)
        return true;

    const char *host = arena_strndup(parser->arena, authority, (size_t)(colon - authority));

    if (!is_address(parser->arena, host))
        return (value->host = name_from_user(parser->arena, host, NAME_ANY, parser->err));
    if (!parser->dropped)
        return fail(parser->err, "\"%.100s\" is an address, and a record needs a name", authority);
    parser->is_at_address = true;
    vec_add(parser->arena, parser->dropped, host);
    return true;
}

static bool parse_param(struct parser *parser, struct altsvc *value)
{
    struct altsvc_param param = {0};

    if (!take_token(parser, "a parameter's name", &param.name))
        return false;
    param.name = text_lower(parser->arena, param.name);
    if (!take_mark(parser, '='))
        return expected(parser, "=");
    if (!(*parser->at == '"' ? take_quoted : take_token)(parser, "a value", &param.value))
        return false;
    if (altsvc_param(value, param.name))
        return fail(parser->err, "%.60s is given twice", param.name);
    if (strcmp(param.name, "ma") == 0 && !text_made_of(param.value, TEXT_DIGITS))
        return fail(parser->err, "ma must be a number of seconds");
    if (value->params.count == MAX_PARAMS)
        return fail(parser->err, "an alternative has more than %d parameters", MAX_PARAMS);
    vec_add(parser->arena, &value->params, param);
    return true;
}

static bool parse_value(struct parser *parser, struct altsvc *value)
{
    const char *protocol, *authority;

    if (!take_token(parser, "a protocol id such as h3", &protocol))
        return false;
    if (!percent_decode(parser->arena, protocol, &value->protocol) || value->protocol.size > 255)
        return fail(parser->err, "'%.100s' is not a protocol id", protocol);
    if (!take_mark(parser, '='))
        return expected(parser, "=");
    if (!take_quoted(parser, "a quoted \"host:port\"", &authority) ||
        !read_authority(parser, authority, value))
        return false;
    while (take_mark(parser, ';'))
        if (*parser->at && *parser->at != ',' && !parse_param(parser, value))
            return false;
    return true;
}

bool altsvc_parse_dropping(struct arena *arena, const char *text, struct altsvc_list *list,
                           struct strings *dropped, struct error *err)
{
    struct parser parser = {arena, text_trim(arena, text), err, dropped};
    bool has_any = false;

    *list = (struct altsvc_list){0};
    if (strcmp(parser.at, "clear") == 0)
        return true;
    do {
        struct altsvc value = {0};

        if (*parser.at == ',' || (!*parser.at && has_any))
            continue;
        parser.is_at_address = false;
        if (!parse_value(&parser, &value))
            return false;
        has_any = true;
        if (!parser.is_at_address)
            vec_add(arena, list, value);
    } while (take_mark(&parser, ','));
    return !*parser.at || expected(&parser, "a comma or a semicolon");
}

bool altsvc_parse(struct arena *arena, const char *text, struct altsvc_list *list,
                  struct error *err)
{
    return altsvc_parse_dropping(arena, text, list, NULL, err);
}

static void add_param_value(struct buffer *out, const struct altsvc_param *param)
{
    if (text_made_of(param->value, TOKEN) && strcmp(param->name, "esnikeys") != 0) {
        buffer_add_text(out, param->value);
        return;
    }
    buffer_add_byte(out, '"');
    for (const char *c = param->value; *c; c++)
        buffer_printf(out, "%s%c", text_in_set(*c, "\"\\") ? "\\" : "", *c);
    buffer_add_byte(out, '"');
}

const char *altsvc_text(struct arena *arena, const struct altsvc *value)
{
    struct buffer out = {0};

    for (size_t i = 0; i < value->protocol.size; i++) {
        uint8_t byte = value->protocol.data[i];

        buffer_printf(&out, text_in_set(byte, TEXT_ALNUM TOKEN_PUNCTUATION) ? "%c" : "%%%02X",
                      byte);
    }
    buffer_printf(&out, "=\"%s:%u\"", value->host ? name_bare(arena, value->host) : "",
                  value->port);
    for (size_t i = 0; i < value->params.count; i++) {
        buffer_printf(&out, "; %s=", value->params.items[i].name);
        add_param_value(&out, &value->params.items[i]);
    }
    return buffer_finish_text(&out, arena);
}

const char *altsvc_param(const struct altsvc *value, const char *name)
{
    for (size_t i = 0; i < value->params.count; i++)
        if (strcmp(value->params.items[i].name, name) == 0)
            return value->params.items[i].value;
    return NULL;
}

uint32_t altsvc_max_age(const struct altsvc *value)
{
    const char *text = altsvc_param(value, "ma");
    uint64_t seconds = text ? DURATION_MAX : ALTSVC_DEFAULT_MAX_AGE;

    if (text)
        text_to_number(text, DURATION_MAX, &seconds);
    return (uint32_t)seconds;
}

bool altsvc_is_lifetime_param(const char *name)
{
    return strcmp(name, "ma") == 0 || strcmp(name, "persist") == 0;
}

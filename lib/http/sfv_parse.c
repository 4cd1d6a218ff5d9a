/* RFC 9651, section 4.2. */
#include "http/sfv.h"

#include "base/encoding.h"
#include "base/text.h"

#include <string.h>
#include <unistr.h>

#define END (-1)

struct parser {
    struct arena *arena;
    struct bytes text;
    size_t at;
    struct error *err;
};

static int peek(const struct parser *parser)
{
    return parser->at < parser->text.size ? parser->text.data[parser->at] : END;
}

static bool accept(struct parser *parser, int character)
{
    if (peek(parser) != character)
        return false;
    parser->at++;
    return true;
}

static struct bytes take_run(struct parser *parser, const char *set)
{
    size_t start = parser->at;

    while (text_in_set(peek(parser), set))
        parser->at++;
    return (struct bytes){bytes_after(parser->text, start).data, parser->at - start};
}

static bool expected(const struct parser *parser, const char *what)
{
    if (peek(parser) == END)
        return fail(parser->err, "it ends where %s should follow", what);
    return fail(parser->err, "%s should stand at byte %zu", what, parser->at + 1);
}

static int64_t add_digits(int64_t value, struct bytes digits)
{
    for (size_t i = 0; i < digits.size; i++)
        value = value * 10 + (digits.data[i] - '0');
    return value;
}

static bool parse_number(struct parser *parser, struct sfv_member *item)
{
    static const double scales[] = {1, 10, 100, 1000};
    int64_t sign = accept(parser, '-') ? -1 : 1;
    struct bytes whole = take_run(parser, TEXT_DIGITS);

    if (!whole.size || whole.size > 15)
        return expected(parser, "a number of 1 to 15 digits");
    item->type = SFV_INTEGER;
    item->integer = sign * add_digits(0, whole);
    if (!accept(parser, '.'))
        return true;

    struct bytes fraction = take_run(parser, TEXT_DIGITS);

    if (whole.size > 12 || !fraction.size || fraction.size > 3)
        return expected(parser, "a decimal of at most 12 and 3 digits");
    item->type = SFV_DECIMAL;
    item->decimal =
        (double)(sign * add_digits(add_digits(0, whole), fraction)) / scales[fraction.size];
    return true;
}

static bool take_string_escape(struct parser *parser, struct buffer *text)
{
    if (!text_in_set(peek(parser), "\"\\"))
        return expected(parser, "a quote or a backslash");
    buffer_add_byte(text, parser->text.data[parser->at++]);
    return true;
}

static bool take_percent_escape(struct parser *parser, struct buffer *text)
{
    int byte = 0;

    for (int i = 0; i < 2; i++, parser->at++) {
        int digit = peek(parser);

        if (!text_in_set(digit, TEXT_DIGITS "abcdef"))
            return expected(parser, "a lower-case hex digit");
        byte = byte * 16 + (digit <= '9' ? digit - '0' : digit - 'a' + 10);
    }
    buffer_add_byte(text, byte);
    return true;
}

/* From just after the opening quote. */
static bool parse_quoted(struct parser *parser, enum sfv_type type, struct sfv_member *item)
{
    struct buffer text = {0};
    bool ok = true;

    while (ok && !accept(parser, '"')) {
        if (type == SFV_STRING && accept(parser, '\\'))
            ok = take_string_escape(parser, &text);
        else if (type == SFV_DISPLAY_STRING && accept(parser, '%'))
            ok = take_percent_escape(parser, &text);
        else if (peek(parser) < ' ' || peek(parser) > '~')
            ok = expected(parser, "printable ASCII or a closing quote");
        else
            buffer_add_byte(&text, parser->text.data[parser->at++]);
    }
    item->type = type;
    item->bytes = buffer_finish(&text, parser->arena);
    return ok && (!u8_check(item->bytes.data, item->bytes.size) || expected(parser, "UTF-8"));
}

/* Section 4.2.7 asks parsers to forgive missing padding and stray bits in the last digit. */
static bool parse_bytes(struct parser *parser, struct sfv_member *item)
{
    static const char alphabet[] = TEXT_UPPER TEXT_LOWER TEXT_DIGITS "+/";
    struct bytes digits = take_run(parser, alphabet);
    size_t padding = take_run(parser, "=").size, tail = digits.size % 4;
    char *clean = arena_strndup(parser->arena, (const char *)digits.data, digits.size);

    if (tail > 1) {
        char *last = &clean[digits.size - 1];

        *last = alphabet[(strchr(alphabet, *last) - alphabet) & (tail == 2 ? 0x30 : 0x3c)];
    }
    item->type = SFV_BYTES;
    if (padding > (4 - tail) % 4 || !base64_decode(parser->arena, clean, &item->bytes) ||
        !accept(parser, ':'))
        return expected(parser, "base64 and a closing colon");
    return true;
}

static bool parse_boolean(struct parser *parser, struct sfv_member *item)
{
    item->type = SFV_BOOLEAN;
    item->integer = accept(parser, '1');
    return item->integer || accept(parser, '0') || expected(parser, "0 or 1");
}

static bool parse_date(struct parser *parser, struct sfv_member *item)
{
    if (!parse_number(parser, item))
        return false;
    if (item->type != SFV_INTEGER)
        return expected(parser, "a date in whole seconds");
    item->type = SFV_DATE;
    return true;
}

static bool parse_bare_item(struct parser *parser, struct sfv_member *item)
{
    if (text_in_set(peek(parser), "-" TEXT_DIGITS))
        return parse_number(parser, item);
    if (accept(parser, '"'))
        return parse_quoted(parser, SFV_STRING, item);
    if (accept(parser, ':'))
        return parse_bytes(parser, item);
    if (accept(parser, '?'))
        return parse_boolean(parser, item);
    if (accept(parser, '@'))
        return parse_date(parser, item);
    if (accept(parser, '%'))
        return accept(parser, '"') ? parse_quoted(parser, SFV_DISPLAY_STRING, item)
                                   : expected(parser, "a quote");
    if (!text_in_set(peek(parser), SFV_TOKEN_FIRST))
        return expected(parser, "a value");
    item->type = SFV_TOKEN;
    item->bytes = arena_bytes(parser->arena, take_run(parser, SFV_TOKEN_REST));
    return true;
}

/* A key with no value is true. */
static bool parse_key(struct parser *parser, struct sfv_member *member)
{
    if (!text_in_set(peek(parser), SFV_KEY_FIRST))
        return expected(parser, "a lower-case name");
    *member = (struct sfv_member){
        .key = bytes_text(arena_bytes(parser->arena, take_run(parser, SFV_KEY_REST))),
        .type = SFV_BOOLEAN,
        .integer = 1,
    };
    return true;
}

/* A repeated key keeps its first position and its last value. */
static bool put(struct parser *parser, struct sfv_members *members, struct sfv_member member)
{
    const struct sfv_member *old = member.key ? sfv_find(members, member.key) : NULL;

    if (old)
        members->items[old - members->items] = member;
    else if (member.key && members->count == SFV_MAX_KEYS)
        return fail(parser->err, "it has more than %d names", SFV_MAX_KEYS);
    else
        vec_add(parser->arena, members, member);
    return true;
}

static bool parse_parameters(struct parser *parser, struct sfv_members *parameters)
{
    while (accept(parser, ';')) {
        struct sfv_member parameter = {0};

        take_run(parser, " ");
        if (!parse_key(parser, &parameter) ||
            (accept(parser, '=') && !parse_bare_item(parser, &parameter)) ||
            !put(parser, parameters, parameter))
            return false;
    }
    return true;
}

static bool parse_item(struct parser *parser, struct sfv_member *item)
{
    return parse_bare_item(parser, item) && parse_parameters(parser, &item->parameters);
}

static bool parse_item_or_inner_list(struct parser *parser, struct sfv_member *member)
{
    if (!accept(parser, '('))
        return parse_item(parser, member);
    member->type = SFV_INNER_LIST;
    for (take_run(parser, " "); !accept(parser, ')'); take_run(parser, " ")) {
        struct sfv_member item = {0};

        if (!parse_item(parser, &item))
            return false;
        vec_add(parser->arena, &member->list, item);
        if (!text_in_set(peek(parser), " )"))
            return expected(parser, "a space or a closing parenthesis");
    }
    return parse_parameters(parser, &member->parameters);
}

static bool parse_member(struct parser *parser, enum sfv_field field, struct sfv_member *member)
{
    if (field == SFV_LIST)
        return parse_item_or_inner_list(parser, member);
    return parse_key(parser, member) &&
           (accept(parser, '=') ? parse_item_or_inner_list(parser, member)
                                : parse_parameters(parser, &member->parameters));
}

static bool parse_members(struct parser *parser, enum sfv_field field, struct sfv_members *members)
{
    for (bool more = peek(parser) != END; more;) {
        struct sfv_member member = {0};

        if (!parse_member(parser, field, &member) || !put(parser, members, member))
            return false;
        take_run(parser, " \t");
        more = accept(parser, ',');
        take_run(parser, " \t");
    }
    return peek(parser) == END || expected(parser, "a comma");
}

bool sfv_parse(struct arena *arena, struct bytes text, enum sfv_field field,
               struct sfv_members *members, struct error *err)
{
    struct parser parser = {.arena = arena, .text = text, .err = err};
    struct sfv_member item = {0};

    *members = (struct sfv_members){0};
    take_run(&parser, " ");
    if (field != SFV_ITEM)
        return parse_members(&parser, field, members);
    if (!parse_item(&parser, &item))
        return false;
    vec_add(arena, members, item);
    take_run(&parser, " ");
    return peek(&parser) == END || expected(&parser, "the end");
}

const struct sfv_member *sfv_find(const struct sfv_members *members, const char *key)
{
    for (size_t i = 0; i < members->count; i++)
        if (text_equal(members->items[i].key, key))
            return &members->items[i];
    return NULL;
}

const char *sfv_string(const struct sfv_member *member)
{
    return member && member->type == SFV_STRING ? bytes_text(member->bytes) : NULL;
}

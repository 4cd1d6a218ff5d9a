#include "http/sfv.h"

#include "base/json.h"
#include "base/text.h"
#include "unit.h"

#include <glob.h>

static struct bytes bytes_of_json(const json_t *string)
{
    return arena_bytes(arena, (struct bytes){(const uint8_t *)json_string_value(string),
                                             json_string_length(string)});
}

static struct bytes from_base32(const char *text)
{
    static const char alphabet[] = TEXT_UPPER "234567";
    struct buffer out = {0};
    unsigned bits = 0, count = 0;

    for (; *text && *text != '='; text++) {
        bits = (bits << 5 | (unsigned)(strchr(alphabet, *text) - alphabet)) & 0xffff;
        if ((count += 5) >= 8)
            buffer_add_byte(&out, (int)(bits >> (count -= 8) & 0xff));
    }
    return buffer_finish(&out, arena);
}

static struct sfv_members members_from(const json_t *list, bool keyed, bool bare);

static struct sfv_member bare_from(const json_t *value)
{
    const char *type = json_member_text(value, "__type");
    const json_t *inner = json_object_get(value, "value");

    if (json_is_array(value))
        return (struct sfv_member){.type = SFV_INNER_LIST,
                                   .list = members_from(value, false, false)};
    if (json_is_integer(value) || text_equal(type, "date"))
        return (struct sfv_member){.type = type ? SFV_DATE : SFV_INTEGER,
                                   .integer = json_integer_value(type ? inner : value)};
    if (json_is_real(value))
        return (struct sfv_member){.type = SFV_DECIMAL, .decimal = json_real_value(value)};
    if (json_is_boolean(value))
        return (struct sfv_member){.type = SFV_BOOLEAN, .integer = json_is_true(value)};
    if (text_equal(type, "binary"))
        return (struct sfv_member){.type = SFV_BYTES,
                                   .bytes = from_base32(json_string_value(inner))};
    return (struct sfv_member){.type = !type                       ? SFV_STRING
                                       : text_equal(type, "token") ? SFV_TOKEN
                                                                   : SFV_DISPLAY_STRING,
                               .bytes = bytes_of_json(type ? inner : value)};
}

static struct sfv_member member_from(const json_t *pair)
{
    struct sfv_member member = bare_from(json_array_get(pair, 0));

    member.parameters = members_from(json_array_get(pair, 1), true, true);
    return member;
}

static struct sfv_members members_from(const json_t *list, bool keyed, bool bare)
{
    struct sfv_members members = {0};

    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *entry = json_array_get(list, i),
                     *value = keyed ? json_array_get(entry, 1) : entry;
        struct sfv_member member = bare ? bare_from(value) : member_from(value);

        /* Our keys are C strings, so one with a NUL stands as the empty key, which is as wrong. */
        if (keyed && !(member.key = bytes_text(bytes_of_json(json_array_get(entry, 0)))))
            member.key = "";
        vec_add(arena, &members, member);
    }
    return members;
}

static bool same_members(const struct sfv_members *a, const struct sfv_members *b)
{
    bool same = a->count == b->count;

    for (size_t i = 0; same && i < a->count; i++) {
        const struct sfv_member *x = &a->items[i], *y = &b->items[i];
        bool has_integer = x->type == SFV_INTEGER || x->type == SFV_BOOLEAN || x->type == SFV_DATE;

        same = x->type == y->type && text_equal(x->key, y->key) &&
               (!has_integer || x->integer == y->integer) && x->decimal == y->decimal &&
               bytes_equal(x->bytes, y->bytes) && same_members(&x->list, &y->list) &&
               same_members(&x->parameters, &y->parameters);
    }
    return same;
}

static struct bytes joined(const json_t *lines)
{
    struct buffer text = {0};

    for (size_t i = 0; i < json_array_size(lines); i++) {
        buffer_add_text(&text, i ? ", " : "");
        buffer_add(&text, bytes_of_json(json_array_get(lines, i)));
    }
    return buffer_finish(&text, arena);
}

static bool passes(const json_t *vector)
{
    static const char *const fields[] = {"item", "list", "dictionary", NULL};
    enum sfv_field field =
        (enum sfv_field)text_choice(json_member_text(vector, "header_type"), fields);
    const json_t *raw = json_object_get(vector, "raw"),
                 *canonical = json_object_get(vector, "canonical");
    const json_t *value = json_object_get(vector, "expected");
    bool must_fail = json_is_true(json_object_get(vector, "must_fail"));
    struct sfv_members parsed = {0}, expected = {0};
    struct buffer written = {0};

    if (raw && !sfv_parse(arena, joined(raw), field, &parsed, &err))
        return must_fail;
    if (raw && must_fail)
        return false;
    if (field == SFV_ITEM)
        vec_add(arena, &expected, member_from(value));
    else
        expected = members_from(value, field == SFV_DICTIONARY, false);

    bool wrote = sfv_write(&written, field, &expected);
    struct bytes text = buffer_finish(&written, arena);

    if (must_fail)
        return !wrote;
    return wrote && bytes_equal(text, joined(canonical ? canonical : raw)) &&
           (!raw || same_members(&parsed, &expected));
}

TEST(the_working_groups_suite)
{
    const char *folder = shared_path("vectors/structured-fields");
    size_t count = 0;
    glob_t files;

    assert_int_equal(glob(arena_printf(arena, "%s/{,*/}*.json", folder), GLOB_BRACE, NULL, &files),
                     0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        json_t *vectors = json_load_file(files.gl_pathv[i], JSON_ALLOW_NUL, NULL);

        assert_non_null(vectors);
        for (size_t j = 0; j < json_array_size(vectors); j++, count++)
            if (!passes(json_array_get(vectors, j)))
                fail_msg("%s: %s", files.gl_pathv[i],
                         json_member_text(json_array_get(vectors, j), "name"));
        json_decref(vectors);
    }
    globfree(&files);
    print_message("# %zu vectors\n", count);
    assert_true(count > 2000);
}

TEST(every_type_is_written_back_canonically)
{
    struct sfv_members members;
    struct buffer out = {0};

    assert_true(sfv_parse(
        arena, bytes_of("a=1,b=-1.50;x,  c=(\"q\\\"\"  t);y=?0, d=:YQ:, e=@5, f=%\"%c3%a9\", a"),
        SFV_DICTIONARY, &members, &err));
    assert_true(sfv_write(&out, SFV_DICTIONARY, &members));
    assert_string_equal(buffer_finish_text(&out, arena),
                        "a, b=-1.5;x, c=(\"q\\\"\" t);y=?0, d=:YQ==:, e=@5, f=%\"%c3%a9\"");
}

TEST(malformed_fields_are_refused)
{
    static const char *const texts[] = {"a=1,",  "A=1",   "a=\"open",           "a=(1",
                                        "a=:*:", "a=1 b", "a=1234567890123456", "a=?2"};
    struct sfv_members members;

    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_false(sfv_parse(arena, bytes_of(texts[i]), SFV_DICTIONARY, &members, &err));
}

RUN_TESTS(T(the_working_groups_suite), T(every_type_is_written_back_canonically),
          T(malformed_fields_are_refused))

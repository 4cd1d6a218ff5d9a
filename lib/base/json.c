#include "base/json.h"

#include "base/text.h"

json_t *json_text(const char *text)
{
    json_t *value = text ? json_string(text) : json_null();

    if (!value && text) {
        struct arena arena = {0};

        value = json_string(text_printable(&arena, text));
        arena_release(&arena);
    }
    return must(value);
}

json_t *json_texts(const struct strings *texts)
{
    json_t *array = must(json_array());

    for (size_t i = 0; i < texts->count; i++)
        json_array_append_new(array, json_text(texts->items[i]));
    return array;
}

void json_write_line(FILE *out, json_t *value)
{
    /* ASCII alone, since C1 controls and bidi overrides would otherwise reach the terminal. */
    json_dumpf(must(value), out, JSON_COMPACT | JSON_ENSURE_ASCII);
    fputc('\n', out);
    json_decref(value);
}

const char *json_to_text(struct arena *arena, json_t *value)
{
    char *text = must(json_dumps(must(value), JSON_COMPACT | JSON_ENSURE_ASCII | JSON_ENCODE_ANY));
    const char *copy = arena_strdup(arena, text);

    free(text);
    json_decref(value);
    return copy;
}

const char *json_member_text(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

#include "export/server_format.h"

#include "base/encoding.h"
#include "base/template.h"
#include "base/text.h"

#include <string.h>

#define WORD TEXT_UPPER "_"
/* What needs no quoting in any server's configuration, beside the bytes above ASCII. */
#define BARE TEXT_ALNUM "/._-~+@"

void server_define(struct arena *arena, struct server_export *export, const char *word,
                   const char *value)
{
    if (value)
        map_put(arena, &export->words, word, arena_printf(arena, "%s", value));
}

static const char *decoded(struct arena *arena, const char *path)
{
    struct bytes plain = bytes_of(path);

    percent_decode(arena, path, &plain);
    return (const char *)plain.data;
}

static bool check_bare(const char *name, struct error *err)
{
    for (const char *c = name; *c; c++)
        if (!text_in_set(*c, BARE) && ((unsigned char)*c < 0x80 || !text_is_utf8(bytes_of(name))))
            return fail(err,
                        "'%.500s' would stand in the server's configuration, so it may have only "
                        "letters, digits and /._-~+@; rename it",
                        name);
    return true;
}

bool server_define_layout(struct arena *arena, struct server_export *export, struct error *err)
{
    const struct layout *layout = &export->signatures->layout;
    const char *fallback = layout->fallback ? decoded(arena, layout->fallback) : NULL;
    const char *prefix =
        arena_printf(arena, "%s/", decoded(arena, layout->prefix ? layout->prefix : ""));

    if (!layout->clean_urls && !fallback)
        return true;
    server_define(arena, export, "LAYOUT", "");
    server_define(arena, export, "CLEAN", layout->clean_urls ? "" : NULL);
    server_define(arena, export, "FALLBACK", fallback);
    server_define(arena, export, "PREFIX", prefix);
    if (server_format_of(export->format)->is_static_host)
        return true;
    for (size_t i = 0; i < layout->indexes.count; i++)
        if (!check_bare(layout->indexes.items[i], err))
            return false;
    return check_bare(prefix, err) && (!fallback || check_bare(fallback, err));
}

void server_define_tries(struct arena *arena, struct server_export *export, const char *path)
{
    const struct layout *layout = &export->signatures->layout;
    struct buffer tries = {0};

    buffer_add_text(&tries, path);
    if (layout->clean_urls)
        buffer_printf(&tries, " %s.html", path);
    for (size_t i = 0; i < layout->indexes.count; i++)
        buffer_printf(&tries, " %s/%s", path, layout->indexes.items[i]);
    if (!layout->indexes.count)
        buffer_printf(&tries, " %s/" LAYOUT_DEFAULT_INDEX, path);
    if (layout->fallback)
        buffer_printf(&tries, " %s", decoded(arena, layout->fallback));
    server_define(arena, export, "TRY", buffer_finish_text(&tries, arena));
}

static const char *text_of(struct arena *arena, int format, enum dive_draft draft)
{
    const char *name = server_format_of(format)->template;

    if (!name)
        name =
            arena_printf(arena, "%s-%s.conf", server_format_names[format], dive_draft_names[draft]);
    return template_fill(arena, name, NULL);
}

/* The word of the line's condition, or NULL. */
static const char *take_condition(struct arena *arena, const char **line)
{
    const char *word = *line + 1;
    size_t size = **line == '?' ? strspn(word, WORD) : 0;

    if (!size)
        return NULL;
    *line = word + size + (word[size] == ' ');
    return arena_strndup(arena, word, size);
}

static void add_line(struct arena *arena, struct buffer *out, const char *line,
                     const struct map *words, const char *otherwise)
{
    while (*line) {
        size_t size = *line == '@' ? strspn(line + 1, WORD) : 0;

        if (size && line[1 + size] == '@') {
            const char *value = map_get(words, arena_strndup(arena, line + 1, size));

            buffer_add_text(out, value ? value : otherwise);
            line += size + 2;
        } else {
            buffer_add_byte(out, *line++);
        }
    }
    buffer_add_byte(out, '\n');
}

void server_write_template(struct arena *arena, const struct server_export *export, FILE *out)
{
    struct buffer filled = {0};

    for (const char *text = text_of(arena, export->format, export->signatures->draft); *text;) {
        const char *line = text_take_line(arena, &text), *word = take_condition(arena, &line);

        if (word && !map_get(&export->words, word))
            continue;
        if (line[0] == '@' && text_in_set(line[1], TEXT_DIGITS) && line[2] == '@') {
            server_format_of(export->format)->write_part(arena, export, line[1] - '0', out);
        } else {
            buffer_truncate(&filled, 0);
            add_line(arena, &filled, line, &export->words, "");
            fputs(filled.data, out);
        }
    }
    buffer_release(&filled);
}

const char *server_template(struct arena *arena, int format, enum dive_draft draft,
                            const char *name, const char *file)
{
    struct server_export export = {0};
    struct buffer filled = {0};

    server_define(arena, &export, "NAME", name);
    server_define(arena, &export, "FILE", file);
    for (const char *text = text_of(arena, format, draft); *text;) {
        const char *line = text_take_line(arena, &text);

        take_condition(arena, &line);
        add_line(arena, &filled, line, &export.words, "%*");
    }
    return buffer_finish_text(&filled, arena);
}

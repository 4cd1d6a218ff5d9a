#include "export/shape.h"

#include "base/strings.h"
#include "base/text.h"

#include <string.h>

#define BLANKS " \t\n"

static bool is_wildcard(const char *pattern)
{
    return pattern[0] == '%' && text_in_set(pattern[1], "dw*");
}

static size_t literal_size(const char *pattern)
{
    size_t size = 0;

    while (pattern[size] && !is_wildcard(pattern + size))
        size++;
    return size;
}

/* NULL where the line lacks the text that the pattern begins with. */
static const char *find_literal(const char *pattern, const char *line)
{
    size_t size = literal_size(pattern);

    if (!pattern[size])
        return text_ends_with(line, pattern) ? line + strlen(line) - size : NULL;
    while ((line = strchr(line, *pattern)) && strncmp(line, pattern, size) != 0)
        line++;
    return line;
}

static bool run_fits(char wildcard, const char *run, size_t size)
{
    if (wildcard == '*')
        return true;
    return size && size <= (wildcard == 'd' ? strspn(run, TEXT_DIGITS) : strcspn(run, BLANKS));
}

/* It never goes back, so that no file can make it slow. */
bool shape_line_fits(const char *pattern, const char *line)
{
    while (*pattern) {
        if (!is_wildcard(pattern)) {
            if (*pattern++ != *line++)
                return false;
            continue;
        }

        const char *end = find_literal(pattern + 2, line);

        if (!end || !run_fits(pattern[1], line, (size_t)(end - line)))
            return false;
        pattern += 2;
        line = end;
    }
    return !*line;
}

/* Takes the next line that is not blank, with one space between its words. */
static bool take_line(const char **text, struct buffer *line)
{
    const char *at = *text + strspn(*text, BLANKS);

    buffer_truncate(line, 0);
    while (*at && *at != '\n') {
        size_t size = strcspn(at, BLANKS);

        buffer_add_text(line, line->size ? " " : "");
        buffer_add(line, (struct bytes){(const uint8_t *)at, size});
        at += size + strspn(at + size, " \t");
    }
    *text = at + strspn(at, BLANKS);
    return line->size;
}

static bool fits_any(const char *const *patterns, const char *line)
{
    for (; patterns && *patterns; patterns++)
        if (shape_line_fits(*patterns, line))
            return true;
    return false;
}

bool shape_fits(const struct shape *shape, const char *text)
{
    struct buffer line = {0};
    bool fits = true, is_closed = !shape->closing;

    for (const char *const *pattern = shape->opening; fits && pattern && *pattern; pattern++)
        fits = take_line(&text, &line) && shape_line_fits(*pattern, line.data);
    while (fits && take_line(&text, &line)) {
        if (shape->closing && !*text)
            is_closed = shape_line_fits(shape->closing, line.data);
        else
            fits = fits_any(shape->body, line.data);
    }
    buffer_release(&line);
    return fits && is_closed;
}

/* Without a tree, which for a large build would take several times the memory of signing it. */
bool shape_fits_json(const struct shape *shape, const char *item, const char *text)
{
    struct buffer dense = {0};

    text += strspn(text, BLANKS);
    if (*text != '{')
        return false;
    while (*text) {
        size_t size = strcspn(text, BLANKS);

        buffer_add(&dense, (struct bytes){(const uint8_t *)text, size});
        text += size + strspn(text + size, BLANKS);
    }
    for (char *at = dense.data + 1; (at = strstr(at, item)); at++)
        at[-1] = '\n';

    bool fits = shape_fits(shape, dense.data);

    buffer_release(&dense);
    return fits;
}

const char *const *shape_patterns(struct arena *arena, const char *const *others, const char *text)
{
    struct strings patterns = {0};

    for (; *others; others++)
        vec_add(arena, &patterns, *others);
    for (struct buffer line = {0}; take_line(&text, &line);)
        vec_add(arena, &patterns, buffer_finish_text(&line, arena));
    vec_add(arena, &patterns, NULL);
    return patterns.items;
}

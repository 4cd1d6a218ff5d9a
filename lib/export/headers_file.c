/* Reads the file as the hosts do, and tells our lines from the site's. */
#include "export/headers_file.h"

#include "base/encoding.h"
#include "base/path.h"
#include "base/text.h"
#include "dive/headers.h"
#include "export/shape.h"

#include <string.h>
#include <strings.h>

#define NAME_CHARACTERS TEXT_ALNUM "!#$%&'*+-.^_`|~"
/* What a URL parser, and so Cloudflare, leaves as it is in a path. */
#define KEPT_IN_PATH "%/!$&'()*+,;=:@[]|^\\?#"
#define TITLE "# DIVE signatures %*Netlify, written by `domtool dive sign`."

/* What follows the title, in every release. */
/* clang-format off */
static const char *const comments[] = {
"# With -o naming the published folder's _headers, it keeps the site's own rules and headers.",
"# The digest covers the bytes as sent, so no-transform asks the host not to compress. Turn off",
"# anything else that rewrites files, such as asset optimisation.",
"# For the fallback, set not_found_handling to single-page-application on Workers; on Pages, have",
"# no 404.html. Netlify cannot remove a header, so this file is not for it.",
/* 1.0.0 */
"# Save it as _headers at the top of the published folder, or add it to the one that is there.",
"# Save it as _headers at the top of the published folder, or add it to the one that is there. The",
"# digest covers the bytes as sent, so no-transform asks the host not to compress. Turn off anything",
"# else that rewrites files, such as asset optimisation.",
NULL};
/* clang-format on */

/* The hosts trim as JavaScript does, which takes what pasting and joining files leave behind. */
static const char *trim(struct arena *arena, const char *line)
{
    for (;;) {
        line += strspn(line, " \t");
        if (text_starts_with(line, "\u00a0"))
            line += strlen("\u00a0");
        else if (text_starts_with(line, "\ufeff"))
            line += strlen("\ufeff");
        else
            return text_trim(arena, line);
    }
}

static enum headers_line_kind kind_of(const char *text)
{
    const char *after_name = text + strspn(text, NAME_CHARACTERS);

    if (!*text || *text == '#')
        return *text ? HEADERS_COMMENT : HEADERS_BLANK;
    if (*text == '/' || text_starts_with(after_name, "://"))
        return HEADERS_PATH;
    if (text_starts_with(text, "! ") ||
        (after_name > text && after_name[strspn(after_name, " \t")] == ':'))
        return HEADERS_HEADER;
    return HEADERS_STRAY;
}

bool headers_line_sets(const struct headers_line *line, const char *name)
{
    size_t size = strlen(name);

    return line->kind == HEADERS_HEADER && strncasecmp(line->text, name, size) == 0 &&
           text_in_set(line->text[size], ": \t");
}

bool headers_line_holds_rule(const struct headers_line *line)
{
    return !line->is_ours && line->kind != HEADERS_BLANK && line->whole[0] != '#';
}

bool headers_path_is_pattern(const char *path)
{
    return strpbrk(path, "*:");
}

bool headers_path_is_fallback(const char *path)
{
    return path && text_ends_with(path, HEADERS_ANY_PATH);
}

static void claim_comments(struct headers_rule *rule)
{
    bool follows_title = false;

    for (size_t i = 0; i < rule->lines.count; i++) {
        struct headers_line *line = &rule->lines.items[i];
        bool is_title = shape_line_fits(TITLE, line->text);

        if (line->kind == HEADERS_COMMENT)
            line->is_ours = is_title || text_choice(line->text, comments) >= 0 ||
                            (follows_title && !line->text[1]);
        follows_title = is_title;
    }
}

/* Draft 01's headers have other uses. Ours are those around a Signature-Input of our form. */
static void claim_headers(struct headers_rule *rule)
{
    struct headers_line *digest = NULL;
    bool wants_signature = false, wants_caching = false;

    for (size_t i = 0; i < rule->lines.count; i++) {
        struct headers_line *line = &rule->lines.items[i];

        if (headers_line_sets(line, "DIVE-Sig")) {
            line->is_ours = true;
        } else if (headers_line_sets(line, "Content-Digest")) {
            digest = line;
        } else if (headers_line_sets(line, "Signature-Input") &&
                   strstr(line->text, "sig1=(\"content-digest\");keyid=")) {
            line->is_ours = wants_signature = wants_caching = true;
            if (digest)
                digest->is_ours = true;
        } else if (wants_signature && headers_line_sets(line, "Signature") &&
                   strstr(line->text, "sig1=:")) {
            line->is_ours = true;
            wants_signature = false;
        } else if (wants_caching && (text_equal(line->text, HEADERS_CACHE_CONTROL) ||
                                     text_equal(line->text, HEADERS_NO_TRANSFORM))) {
            line->is_ours = true;
            wants_caching = false;
        }
    }
}

/* Ours stands right before the header that takes the place of the fallback's. */
static void claim_removals(struct headers_rule *rule)
{
    for (size_t i = 1; i + 1 < rule->lines.count; i++) {
        struct headers_line *line = &rule->lines.items[i];

        if (text_starts_with(line->text, "! ") && line[1].is_ours &&
            text_choice(line->text + 2, dive_header_names) >= 0 &&
            headers_line_sets(&line[1], line->text + 2))
            line->is_ours = true;
    }
}

static void claim_path(struct headers_rule *rule)
{
    bool has_ours = false;

    for (size_t i = 1; i < rule->lines.count; i++) {
        const struct headers_line *line = &rule->lines.items[i];

        if (headers_line_holds_rule(line))
            return;
        has_ours |= line->kind == HEADERS_HEADER;
    }
    rule->lines.items[0].is_ours = has_ours;
}

static const char *compared_path(struct arena *arena, const char *text)
{
    struct buffer path = {0};

    percent_add(&path, text, KEPT_IN_PATH);
    return buffer_finish_text(&path, arena);
}

bool headers_take_rule(struct arena *arena, struct headers_reader *reader,
                       struct headers_rule *rule)
{
    *rule = (struct headers_rule){0};
    for (const char *rest = reader->rest; *rest; reader->rest = rest) {
        struct headers_line line = {.whole = text_take_line(arena, &rest)};

        line.text = trim(arena, line.whole);
        line.kind = kind_of(line.text);
        if (line.kind == HEADERS_PATH && rule->lines.count)
            break;
        if (line.kind == HEADERS_PATH)
            rule->path = compared_path(arena, line.text);
        line.number = ++reader->lines_read;
        vec_add(arena, &rule->lines, line);
    }
    claim_comments(rule);
    if (rule->path &&
        (!headers_path_is_pattern(rule->path) || headers_path_is_fallback(rule->path))) {
        claim_headers(rule);
        claim_removals(rule);
        claim_path(rule);
    }
    return rule->lines.count;
}

bool headers_file_is_ours(const char *text)
{
    struct headers_reader reader = {text};
    bool is_ours = text_in_set(text[strspn(text, " \t\n")], "#/");

    while (is_ours && *reader.rest) {
        struct arena scratch = {0};
        struct headers_rule rule;

        headers_take_rule(&scratch, &reader, &rule);
        for (size_t i = 0; i < rule.lines.count; i++)
            is_ours &= rule.lines.items[i].is_ours || rule.lines.items[i].kind == HEADERS_BLANK;
        arena_release(&scratch);
    }
    return is_ours;
}

/* The number of the first line that has no place in such a file, or 0. */
static size_t find_stray(struct arena *arena, const char *text, bool is_lenient, bool *has_header)
{
    bool is_in_rule = false;

    for (size_t number = 1; *text; number++) {
        enum headers_line_kind kind = kind_of(trim(arena, text_take_line(arena, &text)));

        is_in_rule |= kind == HEADERS_PATH;
        *has_header |= kind == HEADERS_HEADER;
        if ((kind == HEADERS_HEADER && !is_in_rule) ||
            (kind == HEADERS_STRAY && !(is_in_rule && is_lenient)))
            return number;
    }
    return 0;
}

bool headers_file_check(const char *text, const char *path, struct error *err)
{
    struct arena scratch = {0};
    bool is_named = text_equal(path_base(path), "_headers"), has_header = false;
    size_t stray = text ? find_stray(&scratch, text, is_named, &has_header) : 0;

    arena_release(&scratch);
    if (stray)
        return fail(err,
                    "%s:%zu: this is neither a path nor a header under one, so the file is not "
                    "merged into; mend the line, give -o another name, or remove the file",
                    path, stray);
    return (text && (is_named || has_header)) ||
           fail(err,
                "%s is not a _headers file, and will not be replaced; give -o another name, or "
                "remove the file if it is not needed",
                path);
}

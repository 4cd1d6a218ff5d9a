#include "dns/lexer.h"

#include "base/text.h"

#define END (-1)

static int peek(const struct lexer *lexer, size_t offset)
{
    return offset < lexer->rest.size ? lexer->rest.data[offset] : END;
}

static void advance(struct lexer *lexer, size_t count)
{
    for (size_t i = 0; i < count; i++)
        lexer->lines_read += lexer->rest.data[i] == '\n';
    lexer->rest = bytes_after(lexer->rest, count);
}

static void skip_comment(struct lexer *lexer)
{
    while (peek(lexer, 0) != END && peek(lexer, 0) != '\n')
        advance(lexer, 1);
}

static bool take_token(struct lexer *lexer, struct arena *arena, struct token *token,
                       struct error *err)
{
    token->quoted = peek(lexer, 0) == '"';

    const char *enders = token->quoted ? "\"\n" : " \t\n;()\"";
    size_t start = token->quoted, end = start;

    for (; peek(lexer, end) != END && !text_in_set(peek(lexer, end), enders); end++) {
        if (peek(lexer, end) == '\\' && peek(lexer, end + 1) != END &&
            (token->quoted || peek(lexer, end + 1) != '\n'))
            end++;
        if (peek(lexer, end) == 0)
            return fail(err, "it holds a NUL byte, so it is not zone-file text");
    }
    if (token->quoted && peek(lexer, end) != '"')
        return fail(err, "a quote is not closed on its line");
    token->text = arena_strndup(arena, (const char *)lexer->rest.data + start, end - start);
    advance(lexer, end + token->quoted);
    return true;
}

bool lexer_next(struct lexer *lexer, struct arena *arena, struct entry *entry, struct error *err)
{
    size_t depth = 0, size = 0;
    bool glued = false, at_line_start = true;

    *entry = (struct entry){0};
    for (int next; (next = peek(lexer, 0)) != END;) {
        if (at_line_start) {
            entry->line = lexer->lines_read + 1;
            entry->indented = next == ' ' || next == '\t';
        }
        at_line_start = next == '\n' && !depth;
        if (at_line_start && entry->tokens.count)
            return true;
        if (next == ';') {
            skip_comment(lexer);
        } else if (text_in_set(next, " \t\n()")) {
            if (next == ')' && !depth--)
                return fail(err, "a parenthesis is closed that was never opened");
            depth += next == '(';
            advance(lexer, 1);
            glued = false;
        } else {
            struct token token = {.glued = glued};
            size_t before = lexer->rest.size;

            if (!take_token(lexer, arena, &token, err))
                return false;
            if ((size += before - lexer->rest.size) > LEXER_MAX_ENTRY)
                return fail(err, "the entry is longer than %zu KiB%s", LEXER_MAX_ENTRY / 1024,
                            depth ? "; is a parenthesis not closed?" : "");
            vec_add(arena, &entry->tokens, token);
            glued = true;
        }
    }
    return !depth || fail(err, "a parenthesis is not closed");
}

bool lexer_split(struct arena *arena, const char *text, struct tokens *tokens, struct error *err)
{
    struct lexer lexer = {.rest = bytes_of(text)};
    struct entry entry, more;

    if (!lexer_next(&lexer, arena, &entry, err) || !lexer_next(&lexer, arena, &more, err))
        return false;
    *tokens = entry.tokens;
    return !more.tokens.count || fail(err, "it has more than one line");
}

struct tokens tokens_after(struct tokens tokens, size_t count)
{
    if (count >= tokens.count)
        return (struct tokens){0};
    return (struct tokens){.items = tokens.items + count, .count = tokens.count - count};
}

/* Splits zone-file text into entries: lines, joined by parentheses, without their comments. */
#pragma once

#include "base/memory.h"

/* Three times a full record, which is room for any that is not all escapes. */
#define LEXER_MAX_ENTRY ((size_t)512 * 1024)

struct token {
    const char *text; /* without its quotes, with its escapes */
    bool quoted;
    bool glued; /* no space stands between it and the one before */
};

struct tokens {
    struct token *items;
    size_t count, capacity;
};

struct entry {
    struct tokens tokens; /* none at the end of the text */
    bool indented;        /* so it has no owner of its own */
    uint32_t line;        /* where it, or a fault in it, begins */
};

struct lexer {
    struct bytes rest;
    uint32_t lines_read;
};

bool lexer_next(struct lexer *lexer, struct arena *arena, struct entry *entry, struct error *err);
/* The tokens of text that is a single entry. */
bool lexer_split(struct arena *arena, const char *text, struct tokens *tokens, struct error *err);
/* All but the first `count`, as a view. */
struct tokens tokens_after(struct tokens tokens, size_t count);

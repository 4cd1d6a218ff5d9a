#include "zonefile/dialect.h"

#include "base/text.h"
#include "dns/name.h"
#include "zonefile/types.h"

#include <string.h>
#include <strings.h>

#define AGE_PREFIX "[AGE:"

static bool has_word(struct tokens tokens, size_t at, const char *word)
{
    return at < tokens.count && strcasecmp(tokens.items[at].text, word) == 0;
}

bool dialect_take_age(struct tokens *tokens)
{
    if (!tokens->count || strncasecmp(tokens->items[0].text, AGE_PREFIX, strlen(AGE_PREFIX)) != 0)
        return false;

    const char *hours = tokens->items[0].text + strlen(AGE_PREFIX);
    size_t digits = strspn(hours, TEXT_DIGITS);

    if (!digits || strcmp(hours + digits, "]") != 0)
        return false;
    *tokens = tokens_after(*tokens, 1);
    return true;
}

bool dialect_is_tsig(struct tokens tokens)
{
    return has_word(tokens, 0, "0") && has_word(tokens, 1, "ANY") && has_word(tokens, 2, "TSIG");
}

bool dialect_is_wins(struct tokens tokens)
{
    size_t at = has_word(tokens, 0, "0");

    return has_word(tokens, at, "WINS") || has_word(tokens, at, "WINSR");
}

bool dialect_is_alias(struct tokens tokens)
{
    return has_word(tokens, 0, "ALIAS") || has_word(tokens, 0, "ANAME") ||
           (has_word(tokens, 0, "AWS") && has_word(tokens, 1, "ALIAS"));
}

bool dialect_parse_alias(struct arena *arena, struct tokens tokens, struct bytes *rdata,
                         struct error *err)
{
    struct buffer wire = {0};
    uint16_t type;

    if (has_word(tokens, 0, "AWS")) {
        if (tokens.count < 4 || !zonetype_parse(tokens.items[2].text, &type))
            return fail(err, "AWS ALIAS must be followed by a type and a target");
        buffer_add_number(&wire, 2, type);
    } else if (tokens.count != 2) {
        return fail(err, "%s must be followed by a single name", tokens.items[0].text);
    }
    *rdata = buffer_finish(&wire, arena);
    return true;
}

bool dialect_alias_covers(const struct record *alias, uint16_t type)
{
    struct bytes rdata = alias->rdata;
    uint32_t copied;

    if (!bytes_take_number(&rdata, 2, &copied))
        return type == TYPE_A || type == TYPE_AAAA;
    return copied == type || copied == TYPE_CNAME;
}

const char *dialect_dotless_apex(struct arena *arena, const char *owner, const char *origin)
{
    struct error ignored;

    if (!strchr(owner, '.') || text_ends_with(owner, "."))
        return NULL;

    const char *apex = name_from_zone(arena, owner, ".", &ignored);

    return !origin || text_equal(apex, origin) ? apex : NULL;
}

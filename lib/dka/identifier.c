#include "dka/identifier.h"

#include "base/encoding.h"
#include "base/text.h"
#include "dns/name.h"

#include <string.h>

#define LONGEST_LOCAL_PART 64
#define LONGEST_SELECTOR 63
#define ATOM TEXT_ALNUM "!#$%&'*+-/=?^_`{|}~"

static bool is_dot_string(const char *text)
{
    for (const char *at = text; *at; at++)
        if (*at == '.' ? at == text || !at[1] || at[1] == '.'
                       : !text_in_set(*at, ATOM) && (unsigned char)*at < 0x80)
            return false;
    return *text;
}

static bool is_quoted_string(const char *text)
{
    if (*text++ != '"')
        return false;
    for (; *text && *text != '"'; text++)
        text += text[0] == '\\' && text[1];
    return text[0] == '"' && !text[1];
}

bool dka_address_parse(struct arena *arena, const char *text, struct dka_address *address,
                       struct error *err)
{
    const char *at = strrchr(text, '@');
    const char *local = at && at - text <= LONGEST_LOCAL_PART
                            ? arena_strndup(arena, text, (size_t)(at - text))
                            : NULL;

    if (!local || !(is_dot_string(local) || is_quoted_string(local)) ||
        strcmp(local, text_printable(arena, local)) != 0 || text_ends_with(text, "."))
        return fail(err, "'%.100s' is not a mail address such as alice@example.com", text);
    if (!(address->domain = name_from_user(arena, at + 1, NAME_HOST, err)))
        return false;
    address->text = arena_printf(arena, "%s@%s", local, name_bare(arena, address->domain));
    return true;
}

const char *dka_selector_parse(struct arena *arena, const char *text, struct error *err)
{
    if (!text)
        return DKA_DEFAULT_SELECTOR;
    if (text_made_of(text, TEXT_ALNUM "-") && text[0] != '-' && !text_ends_with(text, "-") &&
        strlen(text) <= LONGEST_SELECTOR)
        return text_lower(arena, text);
    error_set(err, STATUS_INVALID, "a selector is up to %d letters, digits and inner hyphens",
              LONGEST_SELECTOR);
    return NULL;
}

bool dka_key_decode(struct arena *arena, const char *text, struct bytes *key)
{
    return text && *text && strlen(text) % 4 == 0 && base64_decode(arena, text, key);
}

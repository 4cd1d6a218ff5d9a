#include "dka/record.h"

#include "base/text.h"
#include "dns/name.h"

#include <string.h>
#include <strings.h>

#define TAG "dka="
#define BLANKS " \t"

const char *dka_txt_text(struct arena *arena, const char *host)
{
    return arena_printf(arena, TAG "%s", name_bare(arena, host));
}

static bool are_future_tags(const char *text)
{
    while (*text) {
        text += strspn(text, BLANKS);
        if (*text != ';')
            return false;
        text += 1 + strspn(text + 1, BLANKS);
        if (!text_in_set(*text, TEXT_LETTERS))
            return false;
        text += strspn(text, TEXT_ALNUM "-");
        if (*text != '=')
            return false;
        while (*text > ' ' && *text <= '~' && *text != ';')
            text++;
    }
    return true;
}

const char *dka_txt_parse(struct arena *arena, struct bytes text, struct error *err)
{
    const char *value = bytes_text(arena_bytes(arena, text));

    if (!value || !text_starts_with(value, TAG)) {
        error_set(err, STATUS_INVALID, "it does not begin with " TAG);
        return NULL;
    }
    value += strlen(TAG);

    size_t length = strspn(value, TEXT_ALNUM "-.");

    if (!length || value[length - 1] == '.' || !are_future_tags(value + length)) {
        error_set(err, STATUS_INVALID,
                  "after " TAG " must come an ASCII host name without a final dot, and then only "
                  "\"; tag=value\" pairs");
        return NULL;
    }
    return name_from_user(arena, arena_strndup(arena, value, length), NAME_HOST, err);
}

static bool has_word_at(struct bytes text, size_t at, const char *word)
{
    size_t length = strlen(word);

    return text.size - at >= length && strncasecmp((const char *)text.data + at, word, length) == 0;
}

bool dka_resembles_txt(struct bytes text)
{
    for (size_t at = 0; at < text.size; at++)
        if (has_word_at(text, at, TAG) && (!at || !text_in_set(text.data[at - 1], TEXT_ALNUM)))
            return true;
    return dka_is_legacy_txt(text);
}

bool dka_is_legacy_txt(struct bytes text)
{
    return text.size && has_word_at(text, 0, "v=DKA1");
}

#include "base/template.h"

#include "base/text.h"

#include <string.h>

static const char *const *pair_at(const char *text, const char *const *pairs)
{
    for (; text[0] == '@' && pairs && *pairs; pairs += 2)
        if (text_starts_with(text + 1, pairs[0]) && text[1 + strlen(pairs[0])] == '@')
            return pairs;
    return NULL;
}

const char *template_fill(struct arena *arena, const char *name, const char *const *pairs)
{
    const struct template_file *file = template_files;
    struct buffer filled = {0};

    while (file->name && strcmp(file->name, name) != 0)
        file++;
    if (!file->name)
        return NULL;
    for (const char *text = (const char *)file->text; *text;) {
        const char *const *pair = pair_at(text, pairs);

        if (pair)
            buffer_add_text(&filled, pair[1]);
        else
            buffer_add_byte(&filled, *text);
        text += pair ? strlen(pair[0]) + 2 : 1;
    }
    return buffer_finish_text(&filled, arena);
}

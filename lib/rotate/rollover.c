#include "rotate/rollover.h"

#include "base/text.h"

#include <string.h>

const struct rollover *rollover_of(const struct ring *ring)
{
    static const struct rollover *const all[PURPOSE_COUNT] = {
#define PURPOSE(constant, name, ...) &name##_rollover,
#include "site/purposes.def"
#undef PURPOSE
    };

    return all[ring->section->purpose];
}

const char *rollover_say(struct arena *arena, const char *words, const char *key, const char *other)
{
    struct buffer text = {0};

    if (!words)
        return NULL;
    while (*words) {
        if (text_starts_with(words, "KEY")) {
            buffer_add_text(&text, key);
            words += strlen("KEY");
        } else if (text_starts_with(words, "OTHER")) {
            buffer_add_text(&text, other);
            words += strlen("OTHER");
        } else {
            buffer_add_byte(&text, *words++);
        }
    }
    return buffer_finish_text(&text, arena);
}

const char *rollover_pin(const struct project *project, const struct ring *ring,
                         const struct facts *facts)
{
    return rollover_of(ring)->pin
               ? rollover_of(ring)->pin(project->arena, ring, facts, &project->wanted)
               : NULL;
}

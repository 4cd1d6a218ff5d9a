/* Knows a report again, by its layout. Its wording is left free to change. */
#include "lint/report/report.h"

#include "export/shape.h"

#define VERDICT "%d error%* checked %*"

static const struct shape text_shapes[] = {
    {SHAPE_LINES("%w: " VERDICT)},
    {SHAPE_LINES("%w", "%*]"), SHAPE_LINES("%w", "%*: %*"), "%w: " VERDICT},
    {NULL, SHAPE_LINES("::%w file=%*"), VERDICT},
    {SHAPE_LINES("<?xml %*?>", "<testsuites name=\"domtool lint\" %*>"),
     SHAPE_LINES("<%*", "%w:", "%*: %*"), "</testsuites>"},
    {SHAPE_LINES("DOMTOOL %w - %*"), SHAPE_LINES("%w [%w] %*")},
};

static const struct shape json_shapes[] = {
    {SHAPE_LINES("{\"version\":%*\"findings\":[%*\"summary\":{\"errors\":%*}")},
    {SHAPE_LINES("{\"$schema\":%*\"runs\":", "{\"tool\":{\"driver\":{\"name\":\"domtool\",%*}]}")},
};

static bool is_report(struct arena *arena, const char *text)
{
    (void)arena;
    for (size_t i = 0; i < COUNT_OF(text_shapes); i++)
        if (shape_fits(&text_shapes[i], text))
            return true;
    for (size_t i = 0; i < COUNT_OF(json_shapes); i++)
        if (shape_fits_json(&json_shapes[i], "{\"tool\":", text))
            return true;
    return false;
}

const struct output_kind report_kind = {"lint", NULL, REPLACE_MAX_FILE, is_report};

/* For people: the findings by domain, then the verdict. */
#include "lint/report/formats.h"

#include "base/colour.h"
#include "base/text.h"
#include "lint/report/wording.h"

#include <string.h>

void report_text(const struct report *report)
{
    static const enum colour colours[] = {COLOUR_CYAN, COLOUR_YELLOW, COLOUR_RED, COLOUR_RED};
    const struct findings *findings = &report->result->findings;
    enum status status = lint_status(report->result);
    struct arena *arena = report->arena;

    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = findings->items[i];

        if (!i || strcmp(finding->domain, findings->items[i - 1]->domain) != 0)
            fprintf(report->out, "%s\n",
                    colour_paint(arena, report->colour, COLOUR_PLAIN, finding->domain));
        fprintf(report->out, "  %s:%u: %s [%s]\n    %s\n\n",
                text_printable(arena, finding->place.file), finding->place.line,
                colour_paint(arena, report->colour, colours[finding->severity],
                             severity_name(finding->severity)),
                rules[finding->rule].id, report_full_text(arena, finding, "\n    "));
    }
    fprintf(report->out, "%s: %s\n", status_verdict(arena, report->colour, status),
            report_verdict(arena, report->result));
}

/* Workflow commands, which GitHub Actions shows as annotations. */
#include "lint/report/formats.h"

#include "base/text.h"
#include "lint/report/wording.h"

void report_github(const struct report *report)
{
    static const char *const commands[] = {"notice", "warning", "error", "error"};
    struct arena *arena = report->arena;

    for (size_t i = 0; i < report->result->findings.count; i++) {
        const struct finding *finding = report->result->findings.items[i];

        fprintf(report->out, "::%s file=%s,line=%u,title=%s::%s\n", commands[finding->severity],
                report_escape(arena, text_printable(arena, finding->place.file), "%:,"),
                finding->place.line, rules[finding->rule].id,
                report_escape(arena, report_full_text(arena, finding, "\n"), "%\n"));
    }
    fprintf(report->out, "%s\n", report_verdict(arena, report->result));
}

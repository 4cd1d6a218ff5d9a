/* The output and the exit codes of a Nagios plugin. */
#include "lint/report/formats.h"

#include "base/text.h"
#include "lint/report/wording.h"

enum {
    NAGIOS_OK,
    NAGIOS_WARNING,
    NAGIOS_CRITICAL,
    NAGIOS_UNKNOWN
};

int report_nagios_code(const struct lint_result *result)
{
    enum status status = lint_status(result);

    if (status != STATUS_OK)
        return status == STATUS_WANTING ? NAGIOS_CRITICAL : NAGIOS_UNKNOWN;
    return result->warnings ? NAGIOS_WARNING : NAGIOS_OK;
}

/* A bar would begin performance data, and the web interface may show the rest as HTML. */
static const char *nagios_escape(struct arena *arena, const char *text)
{
    return report_escape(arena, text_printable(arena, text), "|<>");
}

void report_nagios(const struct report *report)
{
    static const char *const states[] = {"OK", "WARNING", "CRITICAL", "UNKNOWN"};
    const struct lint_result *result = report->result;

    fprintf(report->out, "DOMTOOL %s - %s | errors=%zu warnings=%zu notes=%zu\n",
            states[report_nagios_code(result)], report_verdict(report->arena, result),
            result->errors, result->warnings, result->notes);
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct finding *finding = result->findings.items[i];

        fprintf(report->out, "%s [%s] %s: %s\n", severity_name(finding->severity),
                rules[finding->rule].id, report_subject(report->arena, finding),
                nagios_escape(report->arena, finding->message));
    }
}

int report_nagios_failure(struct arena *arena, const char *message, FILE *out)
{
    fprintf(out, "DOMTOOL UNKNOWN - %s\n", nagios_escape(arena, message));
    return NAGIOS_UNKNOWN;
}

#include "lint/report/report.h"

#include "lint/report/formats.h"

enum format {
    REPORT_TEXT,
    REPORT_JSON,
    REPORT_SARIF,
    REPORT_GITHUB,
    REPORT_JUNIT,
    REPORT_NAGIOS,
    REPORT_FORMATS,
};

const char *const report_format_names[REPORT_FORMATS + 1] = {
    [REPORT_TEXT] = "text",     [REPORT_JSON] = "json",   [REPORT_SARIF] = "sarif",
    [REPORT_GITHUB] = "github", [REPORT_JUNIT] = "junit", [REPORT_NAGIOS] = "nagios",
};

static void (*const writers[REPORT_FORMATS])(const struct report *) = {
    [REPORT_TEXT] = report_text,     [REPORT_JSON] = report_json,   [REPORT_SARIF] = report_sarif,
    [REPORT_GITHUB] = report_github, [REPORT_JUNIT] = report_junit, [REPORT_NAGIOS] = report_nagios,
};

bool report_is_nagios(int format)
{
    return format == REPORT_NAGIOS;
}

void report_write(const struct report *report, int format)
{
    writers[format](report);
}

/* JUnit XML: a test case for each finding, and one for each domain without any. */
#include "lint/report/formats.h"

#include "base/text.h"
#include "lint/report/wording.h"

static const char *escape(struct arena *arena, const char *text)
{
    struct buffer escaped = {0};

    for (; *text; text++)
        buffer_printf(&escaped, text_in_set(*text, "&<>\"'") ? "&#%d;" : "%c", *text);
    return buffer_finish_text(&escaped, arena);
}

static bool fails(const struct lint_result *result, const struct finding *finding)
{
    return finding->severity == SEVERITY_ERROR ||
           (result->request->strict && finding->severity == SEVERITY_WARNING);
}

static void write_case(const struct report *report, const struct finding *finding)
{
    struct arena *arena = report->arena;
    const char *id = rules[finding->rule].id,
               *text = escape(arena, report_full_text(arena, finding, "\n"));
    const char *element = finding->severity == SEVERITY_UNKNOWN ? "error" : "failure";

    fprintf(report->out, "    <testcase classname=\"%s\" name=\"%s %s\" file=\"%s\" line=\"%u\">\n",
            finding->domain, id, escape(arena, report_subject(arena, finding)),
            escape(arena, text_printable(arena, finding->place.file)), finding->place.line);
    if (finding->severity == SEVERITY_UNKNOWN || fails(report->result, finding))
        fprintf(report->out, "      <%s type=\"%s\" message=\"%s\">%s</%s>\n", element, id,
                escape(arena, text_printable(arena, finding->message)), text, element);
    else
        fprintf(report->out, "      <system-out>%s: %s</system-out>\n",
                severity_name(finding->severity), text);
    fputs("    </testcase>\n", report->out);
}

void report_junit(const struct report *report)
{
    const struct lint_result *result = report->result;
    struct strings sound = result->sound_domains;
    const char *unverified = report_unverified(report->arena, result);
    size_t failures = 0;

    for (size_t i = 0; i < result->findings.count; i++)
        failures += fails(result, result->findings.items[i]);

    const char *counts = arena_printf(
        report->arena, "name=\"domtool lint\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\"",
        result->findings.count + sound.count + (unverified != NULL), failures, result->unknowns);

    fprintf(report->out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %s>\n  <testsuite %s>\n",
            counts, counts);
    for (size_t i = 0; i < result->findings.count; i++)
        write_case(report, result->findings.items[i]);
    for (size_t i = 0; i < sound.count; i++)
        fprintf(report->out, "    <testcase classname=\"%s\" name=\"records\"/>\n", sound.items[i]);
    if (unverified)
        fprintf(report->out,
                "    <testcase classname=\"signatures\" name=\"digests\">\n"
                "      <skipped message=\"%s\"/>\n    </testcase>\n",
                escape(report->arena, unverified));
    fputs("  </testsuite>\n</testsuites>\n", report->out);
}

#include "lint/report/report.h"

#include "base/colour.h"
#include "base/text.h"

#include <string.h>

#define MOST_LISTED 6

enum {
    NAGIOS_OK,
    NAGIOS_WARNING,
    NAGIOS_CRITICAL,
    NAGIOS_UNKNOWN
};

const char *const report_format_names[] = {"text",  "json",   "sarif", "github",
                                           "junit", "nagios", NULL};

const char *report_subject(struct arena *arena, const struct finding *finding)
{
    if (!finding->name)
        return finding->domain;
    return finding->type
               ? arena_printf(arena, "%s %s", finding->name, type_name(arena, finding->type))
               : finding->name;
}

static void add_detail(struct arena *arena, struct strings *details, const char *label,
                       const char *text)
{
    vec_add(arena, details,
            arena_printf(arena, "%-7s %s", arena_printf(arena, "%s:", label),
                         text_printable(arena, text)));
}

static void add_list(struct arena *arena, struct strings *details, const char *label,
                     const struct strings *texts)
{
    for (size_t i = 0; i < texts->count && i < MOST_LISTED; i++)
        add_detail(arena, details, label, texts->items[i]);
    if (texts->count > MOST_LISTED)
        add_detail(arena, details, label,
                   arena_printf(arena, "and %zu more", texts->count - MOST_LISTED));
}

/* The server, what was wanted and found, the other names and the fix: "label: text" each. */
static struct strings report_details(struct arena *arena, const struct finding *finding)
{
    struct strings details = {0};

    if (finding->server)
        add_detail(arena, &details, "server", finding->server);
    add_list(arena, &details, "wanted", &finding->wanted);
    add_list(arena, &details, "found", &finding->found);
    add_list(arena, &details, "also", &finding->also);
    if (finding->site_place.file != finding->place.file)
        add_detail(
            arena, &details, "site",
            arena_printf(arena, "%s:%u", finding->site_place.file, finding->site_place.line));
    add_detail(arena, &details, "fix", finding->fix);
    return details;
}

const char *report_full_text(struct arena *arena, const struct finding *finding,
                             const char *separator)
{
    struct strings details = report_details(arena, finding);

    return arena_printf(arena, "%s: %s%s%s", report_subject(arena, finding),
                        text_printable(arena, finding->message), separator,
                        strings_join(arena, &details, separator));
}

static const char *counted(struct arena *arena, size_t count, const char *noun)
{
    return arena_printf(arena, "%zu %s%s", count, noun, text_plural(count));
}

static const char *report_verdict(struct arena *arena, const struct lint_result *result)
{
    static const char *const sources[] = {"offline, without asking DNS", "in the zone file",
                                          "through the resolver alone", "in live DNS"};

    return arena_printf(
        arena, "%s, %s, %s; %s of %s checked %s%s", counted(arena, result->errors, "error"),
        counted(arena, result->warnings, "warning"), counted(arena, result->notes, "note"),
        counted(arena, result->records, "record"), counted(arena, result->domains, "domain"),
        sources[result->request->source],
        result->skipped ? arena_printf(arena, ", and %zu left to other zones", result->skipped)
                        : "");
}

static void write_text(const struct report *report)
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

static json_t *finding_json(struct arena *arena, const struct finding *finding)
{
    return json_pack("{s:s, s:s, s:s, s:s?, s:s?, s:s?, s:o, s:I, s:o, s:o, s:o, s:o, s:o}", "rule",
                     rules[finding->rule].id, "severity", severity_name(finding->severity),
                     "domain", finding->domain, "name", finding->name, "type",
                     finding->type ? type_name(arena, finding->type) : NULL, "server",
                     finding->server, "file", json_text(finding->place.file), "line",
                     (json_int_t)finding->place.line, "message",
                     json_text(text_printable(arena, finding->message)), "fix",
                     json_text(finding->fix), "wanted", json_texts(&finding->wanted), "found",
                     json_texts(&finding->found), "also", json_texts(&finding->also));
}

static void write_json(const struct report *report)
{
    const struct lint_result *result = report->result;
    json_t *findings = json_array();

    for (size_t i = 0; i < result->findings.count; i++)
        json_array_append_new(findings, finding_json(report->arena, result->findings.items[i]));
    json_write_line(report->out,
                    json_pack("{s:i, s:o, s:{s:I, s:I, s:I}}", "version", 1, "findings", findings,
                              "summary", "errors", (json_int_t)result->errors, "warnings",
                              (json_int_t)result->warnings, "notes", (json_int_t)result->notes));
}

static const char *percent_escape(struct arena *arena, const char *text, const char *special)
{
    struct buffer escaped = {0};

    for (; *text; text++)
        buffer_printf(&escaped, text_in_set(*text, special) ? "%%%02X" : "%c", *text);
    return buffer_finish_text(&escaped, arena);
}

static void write_github(const struct report *report)
{
    static const char *const commands[] = {"notice", "warning", "error", "error"};
    struct arena *arena = report->arena;

    for (size_t i = 0; i < report->result->findings.count; i++) {
        const struct finding *finding = report->result->findings.items[i];

        fprintf(report->out, "::%s file=%s,line=%u,title=%s::%s\n", commands[finding->severity],
                percent_escape(arena, text_printable(arena, finding->place.file), "%:,"),
                finding->place.line, rules[finding->rule].id,
                percent_escape(arena, report_full_text(arena, finding, "\n"), "%\n"));
    }
    fprintf(report->out, "%s\n", report_verdict(arena, report->result));
}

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
    return percent_escape(arena, text_printable(arena, text), "|<>");
}

static void write_nagios(const struct report *report)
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

static void (*const writers[])(const struct report *) = {write_text,   write_json,   report_sarif,
                                                         write_github, report_junit, write_nagios};

bool report_is_nagios(int format)
{
    return writers[format] == write_nagios;
}

void report_write(const struct report *report, int format)
{
    writers[format](report);
}

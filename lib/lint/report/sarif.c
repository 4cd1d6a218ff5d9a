/* SARIF 2.1.0, with the members that GitHub's code scanning requires. */
#include "lint/report/formats.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "lint/report/wording.h"

static json_t *rule_json(struct arena *arena, const struct rule_info *rule)
{
    return json_pack("{s:s, s:{s:s}, s:{s:s}, s:{s:s}, s:{s:s}}", "id", rule->id,
                     "shortDescription", "text", rule->summary, "fullDescription", "text",
                     rule->explanation, "help", "text",
                     arena_printf(arena, "%s Source: %s.", rule->explanation, rule->source),
                     "defaultConfiguration", "level", severity_name(rule->severity));
}

static const char *file_uri(struct arena *arena, const char *path)
{
    struct buffer uri = {0};

    buffer_add_text(&uri, path[0] == '/' ? "file://" : "");
    percent_add(&uri, path + (text_starts_with(path, "./") ? 2 : 0), "/");
    return buffer_finish_text(&uri, arena);
}

/* Brackets would make a link (section 3.11.6), and braces a placeholder (section 3.11.5). */
static const char *escape_message(struct arena *arena, const char *text)
{
    struct buffer escaped = {0};

    for (; *text; text++) {
        if (text_in_set(*text, "[]\\"))
            buffer_add_byte(&escaped, '\\');
        if (text_in_set(*text, "{}"))
            buffer_add_byte(&escaped, *text);
        buffer_add_byte(&escaped, *text);
    }
    return buffer_finish_text(&escaped, arena);
}

/* Without the line or the message, so that an alert survives edits around it. */
static const char *fingerprint(struct arena *arena, const struct finding *finding, struct map *used)
{
    const char *identity =
        arena_printf(arena, "%s %s", rules[finding->rule].id, report_subject(arena, finding));
    struct digest digest = digest_of(HASH_SHA256, bytes_of(identity));
    const char *text;
    size_t occurrence = 0;

    do
        text = arena_printf(arena, "%.16s:%zu", hex_encode(arena, digest_bytes(&digest)),
                            ++occurrence);
    while (!map_mark(arena, used, text));
    return text;
}

static json_t *result_json(struct arena *arena, const struct finding *finding, struct map *used)
{
    json_int_t line = finding->place.line, column = finding->place.column;

    return json_pack("{s:s, s:i, s:s, s:{s:s}, s:[{s:{s:{s:s}, s:{s:I, s:I, s:I, s:I}}}], s:{s:s}}",
                     "ruleId", rules[finding->rule].id, "ruleIndex", (int)finding->rule, "level",
                     severity_name(finding->severity), "message", "text",
                     escape_message(arena, report_full_text(arena, finding, "\n")), "locations",
                     "physicalLocation", "artifactLocation", "uri",
                     file_uri(arena, finding->place.file), "region", "startLine", line,
                     "startColumn", column, "endLine", line, "endColumn", column + 1,
                     "partialFingerprints", "primaryLocationLineHash",
                     fingerprint(arena, finding, used));
}

static json_t *invocation_json(const struct report *report)
{
    const char *unverified = report_unverified(report->arena, report->result);

    return json_pack(
        "{s:b, s:o*}", "executionSuccessful", !report->result->unknowns,
        "toolExecutionNotifications",
        unverified ? json_pack("[{s:s, s:{s:s}}]", "level", "note", "message", "text", unverified)
                   : NULL);
}

void report_sarif(const struct report *report)
{
    json_t *descriptors = json_array(), *results = json_array();
    struct map used = {0};

    for (size_t i = 0; i < RULE_COUNT; i++)
        json_array_append_new(descriptors, rule_json(report->arena, &rules[i]));
    for (size_t i = 0; i < report->result->findings.count; i++)
        json_array_append_new(results,
                              result_json(report->arena, report->result->findings.items[i], &used));
    json_write_line(report->out,
                    json_pack("{s:s, s:s, s:[{s:{s:{s:s, s:s, s:o}}, s:[o], s:s, s:o}]}", "$schema",
                              "https://json.schemastore.org/sarif-2.1.0.json", "version", "2.1.0",
                              "runs", "tool", "driver", "name", "domtool", "version",
                              DOMTOOL_VERSION, "rules", descriptors, "invocations",
                              invocation_json(report), "columnKind", "unicodeCodePoints", "results",
                              results));
}

/*
 * One file is both the configuration and, inside a section that is never read, the RewriteMap.
 * Apache reads a map from its top for each new key, so the rules hold the same values as a binary
 * search. The map serves when the file has been replaced and the server not yet reloaded.
 *
 * The rules run before the site's own, so they set variables for each file that may come to be
 * served, and the Header lines choose by the file that was.
 */
#include "export/server_format.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* mod_rewrite reads a map's line into 1024 bytes. */
#define LONGEST_LINE 1022
/* What int:escape leaves as it is. */
#define UNESCAPED TEXT_ALNUM "$-_.+!*'(),:;@&=/~"
/* So many paths are compared one by one. */
#define LARGEST_LEAF 3

enum part {
    PART_MAP,
    PART_RULES,
    PART_HEADERS,
};

/* A file's own, and those of its compressed siblings. */
static const char *const suffixes[] = {"", ".gz", ".br", ".zst"};
#define SUFFIX_COUNT COUNT_OF(suffixes)
static const char *const variables[HEADER_COUNT] = {"sig", "digest", "input", "sig"};

struct writer {
    const struct server_export *export;
    const char *name;
    const struct signed_file *fallback;
    bool has_suffix[SUFFIX_COUNT];
    FILE *out;
};

/* Draft 00 signs the decoded body, so there a sibling has no part of its own. */
static const struct signed_file *sibling(const struct server_export *export,
                                         const struct signed_file *file, size_t suffix)
{
    char path[LONGEST_LINE + sizeof(".zst")];

    if (!file || !suffix)
        return file;
    if (export->signatures->draft == DIVE_DRAFT_00 || text_ends_with(file->path, suffixes[suffix]))
        return NULL;
    snprintf(path, sizeof(path), "%s%s", file->path, suffixes[suffix]);
    return signatures_find(export->signatures, path);
}

static const char *key_of(struct arena *arena, const char *plain)
{
    struct buffer key = {0};

    for (; *plain; plain++) {
        if (text_in_set(*plain, UNESCAPED))
            buffer_add_byte(&key, *plain);
        else
            buffer_printf(&key, "%%%02x", (unsigned char)*plain);
    }
    return buffer_finish_text(&key, arena);
}

/* As RewriteCond does: the shorter string is the lesser. */
static int compare_keys(const void *a, const void *b)
{
    const char *first = ((const struct route *)a)->path, *second = ((const struct route *)b)->path;

    if (strlen(first) != strlen(second))
        return strlen(first) < strlen(second) ? -1 : 1;
    return strcmp(first, second);
}

static bool fits_in_map(const struct server_export *export, const struct route *route)
{
    for (size_t suffix = 0; suffix < SUFFIX_COUNT; suffix++) {
        const struct signed_file *file = sibling(export, route->file, suffix);

        for (int header = 0; file && header < HEADER_COUNT; header++) {
            const char *value = file->headers.values[header];
            size_t size = strlen(dive_header_names[header]) + strlen(suffixes[suffix]) +
                          strlen(route->path) + 1;

            for (; value && *value; value++)
                size += *value != ' ';
            if (value && size > LONGEST_LINE)
                return false;
        }
    }
    return true;
}

/* FNV-1a. It tells one build from the next, and guards against nobody. */
static uint64_t mix(uint64_t sum, const char *text)
{
    for (; text && *text; text++)
        sum = (sum ^ (unsigned char)*text) * 0x100000001b3;
    return sum;
}

/* From here on, a route's path is its key. */
static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    uint64_t sum = 0xcbf29ce484222325;

    for (size_t i = 0; i < export->routes.count; i++) {
        struct route *route = &export->routes.items[i];

        route->path = key_of(arena, route->plain);
        if (!fits_in_map(export, route)) {
            *refused = route;
            return "the path and its header are too long for a line of a RewriteMap";
        }
        sum = mix(sum, route->path);
        for (int header = 0; header < HEADER_COUNT; header++)
            sum = mix(sum, route->file->headers.values[header]);
    }
    qsort(export->routes.items, export->routes.count, sizeof(struct route), compare_keys);
    server_define(arena, export, "BUILD", arena_printf(arena, "%016" PRIx64, sum));
    return NULL;
}

/* A space would end it, and a header means the same without those after its commas. */
static void write_value(const struct writer *writer, const char *value, bool is_flag)
{
    for (; *value; value++) {
        if (*value == ',' && is_flag)
            fprintf(writer->out, "%%{ENV:%s_comma}", writer->name);
        else if (*value != ' ')
            fputc(*value, writer->out);
    }
}

static void write_map_lines(const struct writer *writer, const struct route *route)
{
    for (size_t suffix = 0; suffix < SUFFIX_COUNT; suffix++) {
        const struct signed_file *file = sibling(writer->export, route->file, suffix);

        for (int header = 0; file && header < HEADER_COUNT; header++) {
            if (!file->headers.values[header])
                continue;
            fprintf(writer->out, "%s%s%s ", dive_header_names[header], suffixes[suffix],
                    route->path);
            write_value(writer, file->headers.values[header], false);
            fputc('\n', writer->out);
        }
    }
}

/* `role` is "" or "_fallback". */
static void write_variable(const struct writer *writer, const char *role, size_t suffix, int header)
{
    fprintf(writer->out, "%s%s%s%s_%s", writer->name, role, suffix ? "_" : "",
            suffixes[suffix] + (suffix > 0), variables[header]);
}

static bool is_sent(const struct writer *writer, int header)
{
    return (header == HEADER_DIVE_SIG) == (writer->export->signatures->draft == DIVE_DRAFT_00);
}

static void write_values(const struct writer *writer, const char *role,
                         const struct signed_file *base)
{
    for (size_t suffix = 0; suffix < SUFFIX_COUNT; suffix++) {
        const struct signed_file *file = sibling(writer->export, base, suffix);

        for (int header = 0; file && header < HEADER_COUNT; header++) {
            if (!is_sent(writer, header))
                continue;
            fputs("E=", writer->out);
            write_variable(writer, role, suffix, header);
            fputc(':', writer->out);
            write_value(writer, file->headers.values[header], true);
            fputc(',', writer->out);
        }
    }
}

static void write_lookups(const struct writer *writer, const char *role, const char *key)
{
    for (size_t suffix = 0; suffix < SUFFIX_COUNT; suffix++) {
        for (int header = 0; writer->has_suffix[suffix] && header < HEADER_COUNT; header++) {
            if (!is_sent(writer, header))
                continue;
            fputs("E=", writer->out);
            write_variable(writer, role, suffix, header);
            fprintf(writer->out, ":${%s_map:%s%s%s},", writer->name, dive_header_names[header],
                    suffixes[suffix], key);
        }
    }
}

static size_t rules_for(size_t count)
{
    return count <= LARGEST_LEAF ? count + 1
                                 : 1 + rules_for(count / 2) + rules_for(count - count / 2);
}

/* `later` is the number of the search's rules that follow these. */
static void write_search(const struct writer *writer, const struct route *routes, size_t count,
                         size_t later)
{
    size_t half = count / 2;

    if (count > LARGEST_LEAF) {
        fprintf(writer->out, "RewriteCond %%{ENV:%s_key} >=%s\nRewriteRule ^ - [S=%zu]\n",
                writer->name, routes[half].path, rules_for(half));
        write_search(writer, routes, half, later + rules_for(count - half));
        write_search(writer, routes + half, count - half, later);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        fprintf(writer->out, "RewriteCond %%{ENV:%s_key} =%s\nRewriteRule ^ - [", writer->name,
                routes[i].path);
        write_values(writer, "", routes[i].file);
        fprintf(writer->out, "S=%zu]\n", later + count - i);
    }
    fprintf(writer->out, "RewriteRule ^ - [S=%zu]\n", later);
}

static void write_rules(struct arena *arena, const struct writer *writer)
{
    const struct server_export *export = writer->export;

    fputs("RewriteRule ^ - [", writer->out);
    write_lookups(writer, "", arena_printf(arena, "%%{ENV:%s_key}", writer->name));
    if (writer->fallback)
        write_lookups(writer, "_fallback", key_of(arena, map_get(&export->words, "FALLBACK")));
    fprintf(writer->out, "S=%zu]\n", rules_for(export->routes.count) + (writer->fallback != NULL));
    if (writer->fallback) {
        fputs("RewriteRule ^ - [", writer->out);
        write_values(writer, "_fallback", writer->fallback);
        fputs("S=0]\n", writer->out);
    }
    write_search(writer, export->routes.items, export->routes.count, 0);
}

/* Ranges are cut after these lines have run, so the request must tell whether one will be. */
static const char *const fit_responses[] = {
    [DIVE_DRAFT_00] = "%{REQUEST_STATUS} in {'200', '206', '304'}",
    [DIVE_DRAFT_01] = "(%{REQUEST_STATUS} == '304' || (%{REQUEST_STATUS} == '200' && "
                      "(-z req_novary('Range') || !(req_novary('If-Range') in "
                      "{'', resp('ETag'), resp('Last-Modified')}))))",
};

static void write_header_lines(const struct writer *writer, const char *role, size_t suffix,
                               const char *condition)
{
    for (int header = 0; header < HEADER_COUNT; header++) {
        if (!is_sent(writer, header))
            continue;
        fprintf(writer->out, "Header set %s \"%%{", dive_header_names[header]);
        write_variable(writer, role, suffix, header);
        fputs("}e\" \"expr=-n reqenv('", writer->out);
        write_variable(writer, role, suffix, HEADER_SIGNATURE);
        fprintf(writer->out, "')%s && %s\"\n", condition,
                fit_responses[writer->export->signatures->draft]);
    }
}

/* DocumentRoot may end in a slash. */
static const char *serves_fallback(struct arena *arena, const struct writer *writer, size_t suffix)
{
    const char *path = map_get(&writer->export->words, "FALLBACK");

    return arena_printf(
        arena, "%%{REQUEST_FILENAME} in {'%%{DOCUMENT_ROOT}%s%s', '%%{DOCUMENT_ROOT}%s%s'}", path,
        suffixes[suffix], path + 1, suffixes[suffix]);
}

/* A later line overrules an earlier one. */
static void write_headers(struct arena *arena, const struct writer *writer)
{
    bool signs_decoded = writer->export->signatures->draft == DIVE_DRAFT_00;

    write_header_lines(writer, "", 0, "");
    for (size_t i = 1; i < SUFFIX_COUNT; i++)
        if (writer->has_suffix[i])
            write_header_lines(
                writer, "", i,
                arena_printf(arena, " && %%{REQUEST_FILENAME} -strmatch '*%s'", suffixes[i]));
    for (size_t i = 0; writer->fallback && i < SUFFIX_COUNT; i++) {
        const char *condition = arena_printf(arena, " && %s", serves_fallback(arena, writer, i));

        if (writer->has_suffix[i])
            write_header_lines(writer, "_fallback", i, condition);
        else if (signs_decoded)
            write_header_lines(writer, "_fallback", 0,
                               arena_printf(arena, "%s && !(%%{THE_REQUEST} -strmatch '*%s[ ?]*')",
                                            condition, suffixes[i]));
    }
    if (writer->fallback && !signs_decoded)
        fprintf(writer->out, "RequestHeader unset Accept-Encoding \"expr=%s\"\n",
                serves_fallback(arena, writer, 0));
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    struct writer writer = {export, map_get(&export->words, "NAME"),
                            routes_fallback(export->signatures), .out = out};

    for (size_t i = 0; i < export->routes.count; i++) {
        for (size_t suffix = 0; suffix < SUFFIX_COUNT; suffix++)
            writer.has_suffix[suffix] |= !!sibling(export, export->routes.items[i].file, suffix);
        if (part == PART_MAP)
            write_map_lines(&writer, &export->routes.items[i]);
    }
    if (part == PART_RULES)
        write_rules(arena, &writer);
    if (part == PART_HEADERS)
        write_headers(arena, &writer);
}

const struct server_format apache_format = {
    "/etc/apache2/dive.conf", prepare, write_part,
    SHAPE_LINES("DIVE-Sig/%*", "Content-Digest%w %w", "Signature%w %w",
                "RewriteCond %{ENV:%w_key} %w", "RewriteRule ^ - [S=%d]",
                "RewriteRule ^ - [E=%w,S=%d]", "Header set %w \"%{%w}e\" \"expr=-n reqenv('%*\"",
                "RequestHeader unset Accept-Encoding \"expr=%{REQUEST_FILENAME} in {%*}\"",
                /* 1.0.0 */ "RewriteCond %{ENV:%w_sig} .",
                "# The file is its own RewriteMap, so %*, convert it with",
                "# httxt2dbm, and define DIVE_MAP as dbm:PATH.",
                "RewriteRule ^ - [E=%w:${%w_escape:%{REQUEST_URI}}}]")};

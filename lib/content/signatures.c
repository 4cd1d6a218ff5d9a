#include "content/signatures.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "content/content.h"

#include <inttypes.h>
#include <string.h>

#define MAKE_IT "give what `domtool dive sign` wrote, as text or json"

/* stdio alone would take its lock for each part of a line, and write 4 KiB at a time. */
#define WRITE_SIZE (64 * KIB)

static void add_block(struct buffer *text, const char *path, const struct dive_headers *headers)
{
    buffer_add_text(text, path);
    for (int header = 0; header < HEADER_COUNT; header++) {
        const char *parts[] = {"\n  ", dive_header_names[header], ": ", headers->values[header]};

        if (headers->values[header])
            buffer_add_texts(text, parts, COUNT_OF(parts));
    }
    buffer_add_byte(text, '\n');
}

void signatures_write_block(const char *path, const struct dive_headers *headers, FILE *out)
{
    struct buffer text = {0};

    add_block(&text, path, headers);
    fputs(buffer_text(&text), out);
    buffer_release(&text);
}

void signatures_write_text(const struct signatures *signatures, FILE *out)
{
    struct buffer text = {0};

    for (size_t i = 0; i < signatures->files.count; i++) {
        add_block(&text, signatures->files.items[i].path, &signatures->files.items[i].headers);
        if (text.size >= WRITE_SIZE || i + 1 == signatures->files.count) {
            fputs(buffer_text(&text), out);
            buffer_truncate(&text, 0);
        }
    }
    buffer_release(&text);
}

/* Paths and headers are printable ASCII without backslashes, so only quotes need escaping. */
static void write_json_header(const char *name, const char *value, FILE *out)
{
    fprintf(out, "\"%s\":\"", name);
    for (const char *quote; (quote = strchr(value, '"')); value = quote + 1)
        fprintf(out, "%.*s\\\"", (int)(quote - value), value);
    fprintf(out, "%s\"", value);
}

static void write_json_layout(const struct layout *layout, FILE *out)
{
    struct arena scratch = {0};

    if (layout->indexes.count || layout->clean_urls || layout->fallback)
        fprintf(out, "\"layout\":%s,",
                json_to_text(&scratch, json_pack("{s:o, s:b, s:s?, s:s?}", "index",
                                                 json_texts(&layout->indexes), "clean-urls",
                                                 layout->clean_urls, "fallback", layout->fallback,
                                                 "prefix", layout->prefix)));
    arena_release(&scratch);
}

/* Streamed, since a Jansson tree of a large site would take several times its memory. */
void signatures_write_json(const struct signatures *signatures, FILE *out)
{
    fprintf(out, "{\"version\":%d,", SIGNATURES_VERSION);
    write_json_layout(&signatures->layout, out);
    fputs("\"files\":[", out);
    for (size_t i = 0; i < signatures->files.count; i++) {
        const struct signed_file *file = &signatures->files.items[i];
        const char *separator = ",\"headers\":{";

        fprintf(out, "%s{\"path\":\"%s\",\"size\":", i ? "," : "", file->path);
        if (file->size < 0)
            fputs("null", out);
        else
            fprintf(out, "%" PRId64, file->size);
        for (int header = 0; header < HEADER_COUNT; header++) {
            if (!file->headers.values[header])
                continue;
            fputs(separator, out);
            write_json_header(dive_header_names[header], file->headers.values[header], out);
            separator = ",";
        }
        fputs("}}", out);
    }
    fputs("]}\n", out);
}

static bool add_file(struct arena *arena, struct signatures *signatures, const char *path,
                     int64_t size, struct error *err)
{
    struct bytes plain;
    const char *decoded = path && percent_decode(arena, path, &plain) ? bytes_text(plain) : NULL;

    if (!decoded || decoded[0] != '/' || strstr(decoded, "/../") || strstr(decoded, "/./") ||
        strstr(decoded, "//") || text_ends_with(decoded, "/.."))
        return fail(err, "'%.100s' is not a URL path; " MAKE_IT, path ? path : "");
    vec_add(arena, &signatures->files,
            (struct signed_file){.path = content_path(arena, "", decoded + 1), .size = size});
    return true;
}

static bool add_header(struct arena *arena, struct signatures *signatures, const char *name,
                       const char *value, struct error *err)
{
    int header = text_choice(name, dive_header_names);

    if (header < 0 || !value || !signatures->files.count)
        return fail(err, "'%.100s' is neither a path nor a signature header under one; " MAKE_IT,
                    name);

    const char **slot =
        &signatures->files.items[signatures->files.count - 1].headers.values[header];

    if (*slot)
        return fail(err, "%s is given twice for one path", name);
    *slot = text_trim(arena, value);
    return true;
}

static bool parse_line(struct arena *arena, struct signatures *signatures, char *line,
                       struct error *err)
{
    char *colon = strchr(line, ':');

    if (!*line || line[0] == '#')
        return true;
    if (line[0] == '/')
        return add_file(arena, signatures, line, -1, err);
    if (colon)
        *colon = '\0';
    return add_header(arena, signatures, line, colon ? colon + 1 : NULL, err);
}

static bool parse_text(struct arena *arena, const char *text, const char *name,
                       struct signatures *signatures, struct error *err)
{
    for (size_t number = 1; *text; number++) {
        struct arena scratch = {0};
        bool ok = parse_line(arena, signatures,
                             text_trim(&scratch, text_take_line(&scratch, &text)), err);

        arena_release(&scratch);
        if (!ok)
            return fail_within(err, "%s:%zu", name, number);
    }
    return true;
}

static bool read_json_layout(struct arena *arena, const json_t *object, struct layout *layout,
                             struct error *err)
{
    const json_t *indexes = json_object_get(object, "index");
    struct layout_request request = {.clean_urls =
                                         json_is_true(json_object_get(object, "clean-urls")),
                                     .fallback = json_member_text(object, "fallback")};

    for (size_t i = 0; i < json_array_size(indexes); i++)
        if (json_is_string(json_array_get(indexes, i)))
            vec_add(arena, &request.indexes,
                    arena_strdup(arena, json_string_value(json_array_get(indexes, i))));
    return ((request.prefix = content_prefix(arena, json_member_text(object, "prefix"), err)) &&
            layout_apply(arena, &request, layout, err)) ||
           fail_within(err, "layout");
}

static bool read_json_files(struct arena *arena, const json_t *root, struct signatures *signatures,
                            struct error *err)
{
    json_int_t version = json_integer_value(json_object_get(root, "version"));
    const json_t *files = json_object_get(root, "files");

    if (version > SIGNATURES_VERSION)
        return fail(err, "version %lld is too new; upgrade domtool", (long long)version);
    if (version < 1 || !json_is_array(files))
        return fail(err, "it lacks a version or files; " MAKE_IT);
    for (size_t i = 0; i < json_array_size(files); i++) {
        const json_t *file = json_array_get(files, i), *size = json_object_get(file, "size");
        json_t *headers = json_object_get(file, "headers");
        bool ok = add_file(arena, signatures, json_member_text(file, "path"),
                           json_is_integer(size) ? json_integer_value(size) : -1, err);

        for (void *at = json_object_iter(headers); ok && at;
             at = json_object_iter_next(headers, at))
            ok = add_header(arena, signatures, json_object_iter_key(at),
                            json_string_value(json_object_iter_value(at)), err);
        if (!ok)
            return fail_within(err, "file %zu", i + 1);
    }
    return read_json_layout(arena, json_object_get(root, "layout"), &signatures->layout, err);
}

static bool parse_json(struct arena *arena, const char *text, const char *name,
                       struct signatures *signatures, struct error *err)
{
    json_error_t problem;
    json_t *root = json_loads(text, JSON_REJECT_DUPLICATES, &problem);

    if (!root)
        return fail(err, "%s:%d:%d: this is not JSON: %s", name, problem.line, problem.column,
                    problem.text);

    bool ok = read_json_files(arena, root, signatures, err) || fail_within(err, "%s", name);

    json_decref(root);
    return ok;
}

static bool check_headers(const struct signatures *signatures, const struct signed_file *file,
                          struct error *err)
{
    struct arena scratch = {0};
    struct dive_entries entries;
    bool ok = dive_entries_parse(&scratch, signatures->draft, &file->headers,
                                 &(struct dive_response){0}, &entries, err);

    arena_release(&scratch);
    return ok || fail_within(err, "%.500s", file->path);
}

static int compare_files(const void *a, const void *b)
{
    return strcmp(((const struct signed_file *)a)->path, ((const struct signed_file *)b)->path);
}

bool signatures_sort(struct signatures *signatures, struct error *err)
{
    vec_sort(&signatures->files, compare_files);
    for (size_t i = 1; i < signatures->files.count; i++)
        if (compare_files(&signatures->files.items[i - 1], &signatures->files.items[i]) == 0)
            return fail(err, "%.500s is listed twice", signatures->files.items[i].path);
    return true;
}

bool signatures_parse(struct arena *arena, struct bytes text, const char *name,
                      struct signatures *signatures, struct error *err)
{
    const char *start = bytes_text(text);

    *signatures = (struct signatures){0};
    if (!start)
        return fail(err, "%s is not text; " MAKE_IT, name);
    if (!(start[strspn(start, " \t\n")] == '{' ? parse_json : parse_text)(arena, start, name,
                                                                          signatures, err))
        return false;
    if (!signatures->files.count)
        return fail(err, "%s lists no files; " MAKE_IT, name);
    if (signatures->files.items[0].headers.values[HEADER_SIGNATURE_INPUT])
        signatures->draft = DIVE_DRAFT_01;
    for (size_t i = 0; i < signatures->files.count; i++)
        if (!check_headers(signatures, &signatures->files.items[i], err))
            return fail_within(err, "%s", name);
    return signatures_sort(signatures, err) || fail_within(err, "%s", name);
}

bool signatures_read(struct arena *arena, const char *path, struct signatures *signatures,
                     struct error *err)
{
    struct arena scratch = {0};
    struct bytes text;
    bool ok = file_read_text(&scratch, path, SIGNATURES_MAX_FILE, &text, err) &&
              signatures_parse(arena, text, path, signatures, err);

    arena_release(&scratch);
    return ok;
}

const struct signed_file *signatures_find(const struct signatures *signatures, const char *path)
{
    return bsearch(&(struct signed_file){.path = path}, signatures->files.items,
                   signatures->files.count, sizeof(struct signed_file), compare_files);
}

const struct site_domain *signatures_domain(const struct signatures *signatures,
                                            const struct project *project)
{
    struct dive_entries entries =
        signatures_entries(project->arena, signatures, &signatures->files.items[0]);

    for (size_t i = 0; i < entries.count; i++) {
        const struct lock_key *key = lock_find_key(&project->lock, entries.items[i].id);
        const char *name = key ? key->domain : entries.items[i].qualifier;
        const struct site_domain *domain = name ? site_find(&project->site, name) : NULL;

        if (domain && domain->dive)
            return domain;
    }
    return NULL;
}

struct dive_entries signatures_entries(struct arena *arena, const struct signatures *signatures,
                                       const struct signed_file *file)
{
    struct dive_entries entries;
    struct error ignored;

    dive_entries_parse(arena, signatures->draft, &file->headers, &(struct dive_response){0},
                       &entries, &ignored);
    return entries;
}

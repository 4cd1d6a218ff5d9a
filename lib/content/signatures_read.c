/* Reads a signed build back, from text or JSON. */
#include "content/signatures.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "base/timestamp.h"

#include <string.h>

#define MAKE_IT "give what `domtool dive sign` wrote, as text or json"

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

static bool read_digest(struct arena *arena, const json_t *value, struct signed_file *file,
                        struct error *err)
{
    const char *text = json_string_value(value), *colon = text ? strchr(text, ':') : NULL;
    struct arena scratch = {0};
    struct bytes bytes;

    if (!value || json_is_null(value))
        return true;

    int hash =
        colon ? text_choice(arena_strndup(&scratch, text, (size_t)(colon - text)), hash_names) : -1;

    if (hash >= 0 && hex_decode(&scratch, colon + 1, &bytes) &&
        bytes.size == hash_size((enum hash)hash)) {
        struct digest digest = {.hash = (enum hash)hash};

        memcpy(digest.data, bytes.data, bytes.size);
        file->digest = signatures_copy_digest(arena, &digest);
    }
    arena_release(&scratch);
    return file->digest ||
           fail(err, "the digest of %.500s is not a hash's name and value, as in sha256:HEX",
                file->path);
}

static bool read_kept_since(const json_t *value, struct signed_file *file, struct error *err)
{
    return !value || json_is_null(value) ||
           (json_is_string(value) &&
            time_parse_rfc3339(json_string_value(value), &file->kept_since) &&
            file->kept_since > 0) ||
           fail(err, "kept-since of %.500s is not a time such as 2026-12-20T01:02:03Z", file->path);
}

static bool read_json_file(struct arena *arena, const json_t *object, struct signatures *signatures,
                           struct error *err)
{
    const json_t *size = json_object_get(object, "size");
    json_t *headers = json_object_get(object, "headers");

    if (!add_file(arena, signatures, json_member_text(object, "path"),
                  json_is_integer(size) ? json_integer_value(size) : -1, err))
        return false;
    for (void *at = json_object_iter(headers); at; at = json_object_iter_next(headers, at))
        if (!add_header(arena, signatures, json_object_iter_key(at),
                        json_string_value(json_object_iter_value(at)), err))
            return false;

    struct signed_file *file = &signatures->files.items[signatures->files.count - 1];

    return read_digest(arena, json_object_get(object, "digest"), file, err) &&
           read_kept_since(json_object_get(object, "kept-since"), file, err);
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
    for (size_t i = 0; i < json_array_size(files); i++)
        if (!read_json_file(arena, json_array_get(files, i), signatures, err))
            return fail_within(err, "file %zu", i + 1);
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

/* Draft 01 has the digest in a header. */
static bool take_claim(struct arena *arena, const struct dive_digests *claimed,
                       struct signed_file *file, struct error *err)
{
    if (!file->digest)
        file->digest =
            signatures_copy_digest(arena, &claimed->by_hash[dive_first_hash(claimed->hashes)]);
    return (claimed->hashes & HASH_BIT(file->digest->hash) &&
            bytes_equal(digest_bytes(file->digest),
                        digest_bytes(&claimed->by_hash[file->digest->hash]))) ||
           fail(err, "its digest is not the one in its Content-Digest");
}

static bool read_headers(struct arena *arena, enum dive_draft draft, struct signed_file *file,
                         struct error *err)
{
    struct arena scratch = {0};
    struct dive_entries entries;
    bool ok = dive_entries_parse(&scratch, draft, &file->headers, &(struct dive_response){0},
                                 &entries, err) &&
              (!entries.items[0].claimed || take_claim(arena, entries.items[0].claimed, file, err));

    arena_release(&scratch);
    return ok || fail_within(err, "%.500s", file->path);
}

bool signatures_parse(struct arena *arena, struct bytes text, const char *name,
                      struct signatures *signatures, struct error *err)
{
    const char *start = bytes_text(text);

    *signatures = (struct signatures){0};
    if (!start)
        return fail(err, "%s is not text; " MAKE_IT, name);
    signatures->was_text = start[strspn(start, " \t\n")] != '{';
    if (!(signatures->was_text ? parse_text : parse_json)(arena, start, name, signatures, err))
        return false;
    if (!signatures->files.count)
        return fail(err, "%s lists no files; " MAKE_IT, name);
    if (signatures->files.items[0].headers.values[HEADER_SIGNATURE_INPUT])
        signatures->draft = DIVE_DRAFT_01;
    for (size_t i = 0; i < signatures->files.count; i++)
        if (!read_headers(arena, signatures->draft, &signatures->files.items[i], err))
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

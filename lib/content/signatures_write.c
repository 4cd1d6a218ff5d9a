/* A signed build as text or JSON. */
#include "content/signatures.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/json.h"
#include "base/timestamp.h"

#include <inttypes.h>
#include <string.h>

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

static void write_json_file(const struct signed_file *file, FILE *out)
{
    struct arena scratch = {0};
    const char *separator = ",\"headers\":{";

    fprintf(out, "{\"path\":\"%s\",\"size\":", file->path);
    if (file->size < 0)
        fputs("null", out);
    else
        fprintf(out, "%" PRId64, file->size);
    if (file->digest)
        fprintf(out, ",\"digest\":\"%s:%s\"", hash_names[file->digest->hash],
                hex_encode(&scratch, digest_bytes(file->digest)));
    if (file->kept_since)
        fprintf(out, ",\"kept-since\":\"%s\"", time_format(&scratch, file->kept_since));
    for (int header = 0; header < HEADER_COUNT; header++) {
        if (!file->headers.values[header])
            continue;
        fputs(separator, out);
        write_json_header(dive_header_names[header], file->headers.values[header], out);
        separator = ",";
    }
    fputs("}}", out);
    arena_release(&scratch);
}

/* Streamed, since a Jansson tree of a large site would take several times its memory. */
void signatures_write_json(const struct signatures *signatures, FILE *out)
{
    fprintf(out, "{\"version\":%d,", SIGNATURES_VERSION);
    write_json_layout(&signatures->layout, out);
    fputs("\"files\":[", out);
    for (size_t i = 0; i < signatures->files.count; i++) {
        fputs(i ? "," : "", out);
        write_json_file(&signatures->files.items[i], out);
    }
    fputs("]}\n", out);
}

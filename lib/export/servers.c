#include "export/server_format.h"

#include "base/path.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define SAFE_PATH TEXT_ALNUM "/._-+"

enum {
    FORMAT_TEXT,
    FORMAT_JSON,
    FIRST_SERVER
};

const char *const server_format_names[] = {"text",    "json",    "nginx",  "apache", "caddy",
                                           "haproxy", "headers", "worker", NULL};
static const struct server_format *const servers[] = {
    &nginx_format, &apache_format, &caddy_format, &haproxy_format, &headers_format, &worker_format};

const struct server_format *server_format_of(int format)
{
    return format < FIRST_SERVER ? NULL : servers[format - FIRST_SERVER];
}

bool server_export_check_path(const struct server_export *export, struct error *err)
{
    const struct server_format *server = server_format_of(export->format);
    struct server_export trial = *export;
    struct arena scratch = {0};
    bool ok = !export->path ||
              (server && server->read_site ? server->read_site(&scratch, &trial, err)
                                           : replace_check(export->path, &signatures_kind, err));

    arena_release(&scratch);
    return ok;
}

/* Where -o puts the file, if that can stand in a configuration without quoting. */
static const char *location(struct arena *arena, const struct server_export *export,
                            const char *usual)
{
    const char *folder =
        export->path ? path_resolve(arena, path_folder(arena, export->path)) : NULL;
    const char *path = folder ? path_join(arena, folder, path_base(export->path)) : NULL;

    return path && text_made_of(path, SAFE_PATH) && !text_starts_with(path, "/dev/") ? path : usual;
}

static void drop_host_files(struct routes *routes)
{
    size_t kept = 0;

    for (size_t i = 0; i < routes->count; i++)
        if (!routes_is_host_file(routes->items[i].file->path))
            routes->items[kept++] = routes->items[i];
    routes->count = kept;
}

bool server_export_prepare(struct arena *arena, struct server_export *export, struct error *err)
{
    const struct server_format *server = server_format_of(export->format);
    const struct route *refused = NULL;

    if (export->name &&
        (!text_made_of(export->name, TEXT_LOWER TEXT_DIGITS "_") || strlen(export->name) > 24))
        return fail(err, "--name takes up to 24 lower-case letters, digits and underscores");
    if (!server)
        return true;
    if (export->path && server->read_site && !server->read_site(arena, export, err))
        return false;
    export->routes = routes_of(arena, export->signatures);
    if (server->is_static_host)
        drop_host_files(&export->routes);
    server_define(arena, export, "NAME", export->name ? export->name : "dive");
    server_define(arena, export, "FILE", location(arena, export, server->usual_path));
    if (!server_define_layout(arena, export, err))
        return false;

    const char *reason = server->prepare(arena, export, &refused);

    if (reason && !refused)
        return fail(err, "%s", reason);
    return !reason ||
           fail(err, "the %s format cannot express %.1000s: %s; rename the file, or --exclude it",
                server_format_names[export->format], refused->plain, reason);
}

static void write_merged(struct arena *arena, struct server_export *export, FILE *out)
{
    char *ours = NULL;
    size_t size = 0;
    FILE *memory = must(open_memstream(&ours, &size));

    server_write_template(arena, export, memory);
    if (fclose(memory) != 0)
        memory_exhausted();
    server_format_of(export->format)->merge(arena, export, ours, out);
    free(ours);
}

void server_export_write(struct arena *arena, struct server_export *export, FILE *out)
{
    const struct server_format *server = server_format_of(export->format);

    if (!server)
        (export->format == FORMAT_JSON ? signatures_write_json
                                       : signatures_write_text)(export->signatures, out);
    else if (server->merge)
        write_merged(arena, export, out);
    else
        server_write_template(arena, export, out);
}

void server_write_pattern(const char *plain, FILE *out)
{
    fputs("~^", out);
    for (; *plain; plain++)
        fprintf(out,
                text_in_set(*plain, TEXT_ALNUM "/_-") || (unsigned char)*plain >= 0x80 ? "%c"
                                                                                       : "\\x%02x",
                *plain);
    fputs("\\z", out);
}

bool server_has_control(const char *plain)
{
    for (; *plain; plain++)
        if ((unsigned char)*plain < ' ' || *plain == 0x7f)
            return true;
    return false;
}

/* A map's key ends at the first space, so paths go in as hex. */
#include "export/server_format.h"

#include "base/text.h"

#include <inttypes.h>
#include <string.h>

/* HAProxy's buffers have 16 KiB, and hex doubles the path. */
#define LONGEST_PATH 6000

static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    const struct signed_file *fallback = routes_fallback(export->signatures);

    if (fallback && fallback->size < 0)
        return "HAProxy knows the fallback by its size, which a list of digests lacks; sign the "
               "files themselves, or give --fallback " LAYOUT_NO_FALLBACK;
    if (fallback && text_ends_with(fallback->path, ".html"))
        server_define(arena, export, "IF_HTML", " { res.hdr(content-type) -m beg text/html }");
    for (size_t i = 0; i < export->routes.count && !*refused; i++)
        if (strlen(export->routes.items[i].plain) > LONGEST_PATH)
            *refused = &export->routes.items[i];
    return *refused ? "the path is too long" : NULL;
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    const struct signed_file *fallback = routes_fallback(export->signatures);

    (void)arena;
    if (fallback)
        fprintf(out, "%" PRId64 ".%s %s\n", fallback->size, dive_header_names[part],
                fallback->headers.values[part]);
    for (size_t i = 0; i < export->routes.count; i++) {
        const struct route *route = &export->routes.items[i];

        for (const char *c = route->plain; *c; c++)
            fprintf(out, "%02X", (unsigned char)*c);
        if (part != HEADER_DIVE_SIG)
            fprintf(out, ".%s", dive_header_names[part]);
        fprintf(out, " %s\n", route->file->headers.values[part]);
    }
}

const struct server_format haproxy_format = {
    "/etc/haproxy/dive.map", prepare, write_part,
    SHAPE_LINES(
        "2F%* %*", "%d.%w %*",
        /* 1.0.0 */
        "# http-response set-header DIVE-Sig %[var(txn.%w_sig)] if { var(txn.%w_sig) -m found }",
        "# http-response set-header %w %[var(txn.%w)] if %w_signed")};

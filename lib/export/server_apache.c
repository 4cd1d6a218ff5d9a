/* One file is both the configuration and, inside a section that is never read, the RewriteMap. */
#include "export/server_format.h"

#include "base/text.h"

#include <string.h>

/* mod_rewrite reads a map's line into 1024 bytes. */
#define LONGEST_LINE 1022
/* What int:escape leaves as it is. */
#define UNESCAPED TEXT_ALNUM "$-_.+!*'(),:;@&=/~"

/* A value ends at the first space, and a header means the same without those after its commas. */
static void build_line(struct buffer *line, const struct route *route, int header)
{
    buffer_truncate(line, 0);
    buffer_add_text(line, dive_header_names[header]);
    for (const char *c = route->plain; *c; c++) {
        if (text_in_set(*c, UNESCAPED))
            buffer_add_byte(line, *c);
        else
            buffer_printf(line, "%%%02x", (unsigned char)*c);
    }
    buffer_add_byte(line, ' ');
    for (const char *c = route->file->headers.values[header]; *c; c++)
        if (*c != ' ')
            buffer_add_byte(line, *c);
}

static const char *prepare(struct arena *arena, struct server_export *export,
                           const struct route **refused)
{
    struct buffer line = {0};

    (void)arena;
    for (size_t i = 0; i < export->routes.count && !*refused; i++) {
        for (int header = 0; header < HEADER_COUNT; header++) {
            if (!export->routes.items[i].file->headers.values[header])
                continue;
            build_line(&line, &export->routes.items[i], header);
            if (line.size > LONGEST_LINE)
                *refused = &export->routes.items[i];
        }
    }
    buffer_release(&line);
    return *refused ? "the path and its header are too long for a line of a RewriteMap" : NULL;
}

static void write_part(struct arena *arena, const struct server_export *export, int part, FILE *out)
{
    struct buffer line = {0};

    (void)arena;
    for (size_t i = 0; i < export->routes.count; i++) {
        build_line(&line, &export->routes.items[i], part);
        fprintf(out, "%s\n", line.data);
    }
    buffer_release(&line);
}

const struct server_format apache_format = {
    "/etc/apache2/dive.conf", prepare, write_part,
    SHAPE_LINES("DIVE-Sig/%*", "Content-Digest/%*", "Signature-Input/%*", "Signature/%*")};

#include "query/config.h"

#include "base/file.h"
#include "zonefile/zonefile.h"

#include "dns/name.h"
#include <string.h>

/* As IANA publishes them in root-anchors.xml. */
static const char root_anchors[] =
    ". IN DS 20326 8 2 E06D44B80B8F1D39A95C0B0D7C65D08458E880409BBC683457104237C7F8EC8D\n"
    ". IN DS 38696 8 2 683D2D0ACB8C9B712A1948B27F741219298D0A450D612C483AF444A4C0FB2B16\n";

static bool parse(struct arena *arena, struct bytes text, const char *path, struct records *anchors,
                  struct error *err)
{
    struct zonefile file = {.origin = ".", .is_snippet = true};

    *anchors = (struct records){0};
    if (!zonefile_parse(arena, text, path, &file, err))
        return fail(err, "%s; a trust anchor is a line such as '. IN DS 20326 8 2 E06D...'",
                    err->text);
    for (size_t i = 0; i < file.records.count; i++)
        if (file.records.items[i].type == TYPE_DS || file.records.items[i].type == TYPE_DNSKEY)
            vec_add(arena, anchors, file.records.items[i]);
    return anchors->count || fail(err, "%s holds no DS or DNSKEY record to trust", path);
}

struct records anchors_of_root(struct arena *arena)
{
    struct records anchors;
    struct error ignored;

    parse(arena, bytes_of(root_anchors), "the built-in anchors", &anchors, &ignored);
    return anchors;
}

bool anchors_read(struct arena *arena, const char *path, struct records *anchors, struct error *err)
{
    struct bytes text;

    return file_read_text(arena, path, MIB, &text, err) && parse(arena, text, path, anchors, err);
}

const char *anchors_above(const struct records *anchors, const char *name)
{
    for (; name; name = name_parent(name))
        for (size_t i = 0; i < anchors->count; i++)
            if (strcmp(anchors->items[i].owner, name) == 0)
                return name;
    return NULL;
}

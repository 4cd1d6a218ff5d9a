#include "content/layout.h"

#include "base/text.h"

struct layout layout_of_site(struct arena *arena, const struct site_dive *dive)
{
    if (!dive)
        return (struct layout){0};
    return (struct layout){.clean_urls = dive->clean_urls,
                           .fallback =
                               dive->fallback ? content_path(arena, "", dive->fallback + 1) : NULL};
}

bool layout_apply(struct arena *arena, const struct layout_request *request, struct layout *layout,
                  struct error *err)
{
    const char *prefix = request->prefix ? request->prefix : "";

    layout->indexes = request->indexes.count ? request->indexes : layout->indexes;
    layout->clean_urls |= request->clean_urls;
    /* With a prefix that does not hold it, this build is another part of the site. */
    if (request->fallback || (layout->fallback && !content_is_under(layout->fallback, prefix)))
        layout->fallback = NULL;
    if (request->fallback && !text_equal(request->fallback, LAYOUT_NO_FALLBACK)) {
        const char *path = content_prefix(arena, request->fallback, err);

        if (!path || !*path || text_ends_with(request->fallback, "/"))
            return fail(err,
                        "--fallback takes the path of a file, such as /index.html, not '%.100s'",
                        request->fallback);
        layout->fallback =
            content_is_under(path, prefix) ? path : arena_printf(arena, "%s%s", prefix, path);
    }
    layout->prefix = *prefix ? prefix : layout->prefix;
    return true;
}

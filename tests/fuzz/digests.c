/* Digest lists. */
#include "fuzz.h"

#include "content/digests.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct content_request request = {.excludes = strings_split(arena, "*.map /private/", " "),
                                      .prefix = ""};
    struct digest_list list = {.name = "input"};

    if (!digests_parse(arena, input, &request, &list, err))
        return;
    for (size_t i = 0; i < list.files.count; i++)
        assert(list.files.items[i].path[0] == '/' && !strstr(list.files.items[i].path, "/../") &&
               !strpbrk(list.files.items[i].path, " \r\n"));
}

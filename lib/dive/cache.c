#include "dive/cache.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/json.h"
#include "base/path.h"
#include "base/text.h"
#include "crypto/digest.h"

#include <sys/stat.h>
#include <unistd.h>

#define LARGEST_ENTRY (512 * KIB)

static const char *hash_text(struct arena *arena, const char *text)
{
    struct digest digest = digest_of(HASH_SHA256, bytes_of(text));

    return hex_encode(arena, digest_bytes(&digest));
}

bool dive_cache_open(struct arena *arena, struct dive_cache *cache, const char *folder,
                     const struct records *anchors, struct error *err)
{
    struct strings texts = {0};
    struct stat info;

    *cache = (struct dive_cache){0};
    if (!folder_make_private(folder, err))
        return false;
    if (stat(folder, &info) != 0 || !S_ISDIR(info.st_mode) || info.st_uid != geteuid() ||
        info.st_mode & (S_IWGRP | S_IWOTH))
        return fail(err, "%s is not a folder that only this user can write to", folder);
    for (size_t i = 0; i < anchors->count; i++)
        vec_add(arena, &texts,
                arena_printf(arena, "%s %s", anchors->items[i].owner,
                             hex_encode(arena, anchors->items[i].rdata)));
    strings_sort(&texts);
    *cache = (struct dive_cache){folder, hash_text(arena, strings_join(arena, &texts, "\n"))};
    return true;
}

static const char *entry_path(struct arena *arena, const struct dive_cache *cache, const char *key)
{
    return path_join(arena, cache->folder,
                     hash_text(arena, arena_printf(arena, "%s %s", cache->trust, key)));
}

bool dive_cache_get(struct arena *arena, const struct dive_cache *cache, const char *key,
                    struct dive_cached *entry)
{
    const char *own_key, *domain, *text;
    json_int_t version, stored;
    struct error ignored;
    struct bytes contents;

    if (!cache->folder ||
        !file_read(arena, entry_path(arena, cache, key), LARGEST_ENTRY, &contents, &ignored))
        return false;

    json_t *object = json_loadb((const char *)contents.data, contents.size, 0, NULL);
    bool found = object &&
                 json_unpack(object, "{s:I, s:s, s:s, s:s, s:I}", "version", &version, "key",
                             &own_key, "domain", &domain, "text", &text, "stored", &stored) == 0 &&
                 version == DIVE_CACHE_VERSION && text_equal(own_key, key) &&
                 text_ends_with(domain, ".") && stored >= 0;

    if (found)
        *entry =
            (struct dive_cached){arena_strdup(arena, domain), arena_strdup(arena, text), stored};
    json_decref(object);
    return found;
}

void dive_cache_put(struct arena *arena, const struct dive_cache *cache, const char *key,
                    const struct dive_cached *entry)
{
    struct new_file file;
    struct error ignored;

    if (!cache->folder ||
        !new_file_open(&file, entry_path(arena, cache, key), FILE_REPLACE_UNSYNCED, &ignored))
        return;
    json_write_line(file.stream,
                    json_pack("{s:i, s:s, s:s, s:o, s:I}", "version", DIVE_CACHE_VERSION, "key",
                              key, "domain", entry->domain, "text", json_text(entry->text),
                              "stored", (json_int_t)entry->stored));
    new_file_commit(&file, &ignored);
}

void dive_cache_drop(struct arena *arena, const struct dive_cache *cache, const char *key)
{
    if (cache->folder)
        unlink(entry_path(arena, cache, key));
}

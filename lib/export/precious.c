/* Files that a slip after -o must not cost, whatever is written. */
#include "export/replace.h"

#include "base/charset.h"
#include "base/path.h"
#include "base/text.h"
#include "dns/lexer.h"
#include "site/project.h"

#include <string.h>
#include <sys/stat.h>

/* A name, a TTL and a class may stand before it. */
#define LAST_PLACE_OF_TYPE 3
#define SOA_FIELDS 7

static bool is_precious(struct arena *arena, const char *path, const char *site)
{
    const char *real = path_resolve(arena, path);
    char start[sizeof("-----BEGIN ENCRYPTED PRIVATE KEY-----")];
    struct stat info;

    /* Other output in its place would be taken for a damaged lock. */
    if (!path_exists(path))
        return text_equal(path_base(path), LOCK_FILE);
    if (!real || stat(real, &info) != 0 || !S_ISREG(info.st_mode))
        return false;
    if (text_equal(path_base(real), SITE_FILE) || text_equal(path_base(real), SITE_FILE_SHORT) ||
        text_equal(path_base(real), LOCK_FILE) || strstr(real, "/" PRIVATE_FOLDER "/") ||
        (site && text_equal(real, path_resolve(arena, site))))
        return true;
    file_peek(real, start, sizeof(start));
    return text_starts_with(start, "-----BEGIN ") && strstr(start, "PRIVATE KEY-----");
}

bool replace_spares_precious(const char *path, const char *site, struct error *err)
{
    struct arena scratch = {0};
    bool ok = !is_precious(&scratch, path, site);

    arena_release(&scratch);
    return ok || fail(err,
                      "%s is a site file, a lock, a log or a key, and will not be replaced; choose "
                      "another name",
                      path);
}

/* How many fields follow the type; -1 where the entry is no record. */
static int record_fields(const struct entry *entry, uint16_t *type)
{
    for (size_t i = !entry->indented; i < entry->tokens.count && i <= LAST_PLACE_OF_TYPE; i++)
        if (type_parse(entry->tokens.items[i].text, type))
            return (int)(entry->tokens.count - i - 1);
    return -1;
}

/* Records and directives up to an SOA. The zone reader would need an origin and the includes. */
static bool is_zone(struct arena *arena, struct bytes start)
{
    uint8_t *text = arena_alloc(arena, charset_room(start.size), 1);
    struct lexer lexer = {.rest = {text, 0}};
    struct error ignored;
    struct entry entry;
    uint16_t type;

    if (!charset_normalise(start, text, &lexer.rest.size, &ignored))
        return false;
    while (lexer_next(&lexer, arena, &entry, &ignored) && entry.tokens.count) {
        int fields = record_fields(&entry, &type);

        if (fields < 0 && entry.tokens.items[0].text[0] != '$')
            return false;
        if (fields == SOA_FIELDS && type == TYPE_SOA)
            return true;
    }
    return false;
}

bool replace_spares_zone(const char *path, struct bytes content, struct error *err)
{
    struct arena scratch = {0};
    char *old = arena_alloc(&scratch, REPLACE_PEEK + 1, 1);
    size_t size = file_peek(path, old, REPLACE_PEEK + 1);

    if (content.size > REPLACE_PEEK)
        content.size = REPLACE_PEEK;

    bool ok = !is_zone(&scratch, (struct bytes){(const uint8_t *)old, size}) ||
              is_zone(&scratch, content);

    arena_release(&scratch);
    return ok || fail(err,
                      "%s is a zone file and the new content is not, so it will not be replaced; "
                      "choose another name, or remove the file if it is not needed",
                      path);
}

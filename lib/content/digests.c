#include "content/digests.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/text.h"
#include "site/project.h"

#include <string.h>

#define HEX TEXT_DIGITS "abcdefABCDEF"

struct line {
    const char *tag; /* BSD's name of the hash, or NULL */
    const char *digits, *name;
};

/* "HEX  NAME", "HEX *NAME", "HEX NAME", "TAG (NAME) = HEX" or OpenSSL's "TAG(NAME)= HEX". */
static bool split_line(char *text, struct line *line)
{
    size_t digits = strspn(text, HEX);
    char *open = strchr(text, '('), *close = strrchr(text, ')');

    if (digits >= 32 && text_in_set(text[digits], " \t")) {
        *line = (struct line){NULL, text, text + digits + 1 + text_in_set(text[digits + 1], " *")};
        text[digits] = '\0';
        return true;
    }
    if (!open || !close || close < open || !strchr(close, '='))
        return false;
    *line = (struct line){text, close + 1 + strspn(close + 1, " ="), open + 1};
    *close = '\0';
    text[strcspn(text, " (")] = '\0';
    return true;
}

static int hash_of_tag(const char *tag)
{
    static const char *const others[] = {"sha2-256", "sha2-384", "sha2-512", NULL};
    int hash = text_choice(tag, hash_names);

    return hash >= 0 ? hash : text_choice(tag, others);
}

static bool settle_hash(struct digest_list *list, const struct line *line, size_t size,
                        struct error *err)
{
    int hash = line->tag ? hash_of_tag(line->tag) : (int)list->hash;

    if (hash < 0)
        return fail(err, "DIVE does not permit the hash %.40s", line->tag);
    for (int other = HASH_SHA256;
         !line->tag && (!list->hash_is_fixed || hash_size(list->hash) != size) &&
         other <= HASH_SHA512;
         other++)
        if (hash_size((enum hash)other) == size)
            hash = other;
    if (hash_size((enum hash)hash) != size)
        return fail(err, "a digest of %zu bytes is not %s; DIVE permits only SHA-2 and SHA-3", size,
                    hash_names[hash]);
    if (list->hash_is_fixed && hash != (int)list->hash)
        return fail(err, "this is a %s digest, where %s is being signed", hash_names[hash],
                    hash_names[list->hash]);
    list->hash = (enum hash)hash;
    list->hash_is_fixed = true;
    return true;
}

/* A line that begins with a backslash has these escapes in its name. */
static const char *unescape(struct arena *arena, const char *name)
{
    struct buffer plain = {0};

    for (; *name; name++) {
        bool escaped = name[0] == '\\' && text_in_set(name[1], "\\nr");

        name += escaped;
        buffer_add_byte(&plain, !escaped       ? *name
                                : *name == 'n' ? '\n'
                                : *name == 'r' ? '\r'
                                               : '\\');
    }
    return buffer_finish_text(&plain, arena);
}

static bool has_drive_letter(const char *name)
{
    return text_in_set(name[0], TEXT_LETTERS) && name[1] == ':' && text_in_set(name[2], "\\/");
}

/*
 * A backslash parts folders on Windows, and is a character like any other on Unix. Only GNU's
 * escapes, a slash, or a leading ".\" shows which is meant.
 */
static const char *read_name(struct arena *arena, const char *text, bool escaped, struct error *err)
{
    char *name = arena_strdup(arena, escaped ? unescape(arena, text) : text);

    if (text_starts_with(name, ".\\") || text_starts_with(name, "..\\") || has_drive_letter(name) ||
        (name[0] == '\\' && !escaped)) {
        for (char *at = name; (at = strchr(at, '\\'));)
            *at = '/';
    } else if (!escaped && strchr(name, '\\') && !strchr(name, '/')) {
        error_set(err, STATUS_INVALID,
                  "'%.200s' can be read in two ways; begin it with .\\ if backslashes part "
                  "folders, as on Windows, or with ./ if they are part of the name",
                  name);
        return NULL;
    }
    return name;
}

/* NULL in `*relative` for a file that is excluded. */
static bool clean_name(struct arena *arena, const char *name, const struct strings *excludes,
                       const char **relative, struct error *err)
{
    struct strings parts = strings_split(arena, name, "/");
    bool excluded = false;

    *relative = NULL;
    if (name[0] == '/' || has_drive_letter(name) || strings_contain(&parts, "..") ||
        strcmp(name, "-") == 0 || text_ends_with(name, "/"))
        return fail(
            err,
            "'%.200s' is not a file within the site; make the list from inside the site's folder",
            name);
    if (strings_contain(&parts, PRIVATE_FOLDER))
        return fail(err, "%.200s is among the private keys; list only what is served", name);
    for (size_t i = 0; i < parts.count; i++) {
        if (strcmp(parts.items[i], ".") == 0)
            continue;
        *relative =
            *relative ? arena_printf(arena, "%s/%s", *relative, parts.items[i]) : parts.items[i];
        excluded = excluded || content_is_excluded(excludes, *relative, i + 1 < parts.count);
    }
    if (!*relative)
        return fail(err, "the line names no file");
    *relative = excluded ? NULL : *relative;
    return true;
}

static bool parse_line(struct arena *arena, struct arena *scratch, char *text,
                       const struct content_request *request, struct digest_list *list,
                       struct error *err)
{
    struct listed_digest file = {0};
    const char *name, *relative;
    struct bytes digest;
    struct line line;

    text += strspn(text, " \t");
    if (!*text || text[0] == '#')
        return true;
    if (strlen(text) > 16 * KIB)
        return fail(err, "the line is longer than 16 KiB");

    bool escaped = text[0] == '\\';

    if (!split_line(text + escaped, &line) ||
        !hex_decode(scratch, text_trim(scratch, line.digits), &digest))
        return fail(err, "this is neither 'HEX  NAME' nor 'SHA256 (NAME) = HEX'");
    if (!settle_hash(list, &line, digest.size, err) ||
        !(name = read_name(scratch, line.name, escaped, err)) ||
        !clean_name(scratch, name, &request->excludes, &relative, err))
        return false;
    if (!relative)
        return true;
    if (!list->odd_name && (text_ends_with(relative, " ") || !text_is_utf8(bytes_of(relative))))
        list->odd_name = arena_strdup(arena, relative);
    file.path = content_path(arena, request->prefix, relative);
    file.digest.hash = list->hash;
    memcpy(file.digest.data, digest.data, digest.size);
    vec_add(arena, &list->files, file);
    return true;
}

bool digests_parse(struct arena *arena, struct bytes text, const struct content_request *request,
                   struct digest_list *list, struct error *err)
{
    const char *rest = bytes_text(text);

    if (!rest)
        return fail(err, "%s holds a NUL byte; make the list without --zero", list->name);
    for (size_t number = 1; *rest; number++) {
        struct arena scratch = {0};
        bool ok = parse_line(arena, &scratch, text_take_line(&scratch, &rest), request, list, err);

        arena_release(&scratch);
        if (!ok)
            return fail_within(err, "%s:%zu", list->name, number);
    }
    return list->files.count || fail(err, "%s lists no files to sign", list->name);
}

bool digests_read(struct arena *arena, const struct content_request *request,
                  struct digest_list *list, struct error *err)
{
    struct arena scratch = {0};
    struct bytes text;
    bool ok = file_read_text(&scratch, list->name, DIGESTS_MAX_FILE, &text, err) &&
              digests_parse(arena, text, request, list, err);

    arena_release(&scratch);
    return ok;
}

/* Names as people type them. */
#include "dns/name.h"

#include "base/text.h"

#include <idn2.h>
#include <string.h>

#define LONGEST_INPUT 1024

static const char *to_ascii(struct arena *arena, const char *text, struct error *err)
{
    const char *typographic = text_find_typographic(bytes_of(text));
    const char *ascii = text_lower(arena, text);
    char *converted = NULL;

    if (typographic) {
        error_set(err, STATUS_INVALID, "it holds %s", typographic);
        return NULL;
    }
    if (text_is_ascii(bytes_of(text)) && !strstr(ascii, "xn--"))
        return ascii;

    int code = idn2_to_ascii_8z(text, &converted, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);

    ascii = code == IDN2_OK ? text_lower(arena, converted) : NULL;
    if (!ascii)
        error_set(err, STATUS_INVALID, "IDNA refuses it: %s", idn2_strerror(code));
    idn2_free(converted);
    return ascii;
}

static bool check_label(const char *label, size_t length, enum name_kind kind, struct error *err)
{
    size_t allowed = strspn(label, kind == NAME_HOST ? TEXT_ALNUM "-" : TEXT_ALNUM "-_");

    if (!length)
        return fail(err, "a label is empty");
    if (length > NAME_MAX_LABEL)
        return fail(err, "a label is longer than %d bytes", NAME_MAX_LABEL);
    if (allowed < length)
        return fail(err, "'%c' cannot be part of %s", label[allowed],
                    kind == NAME_HOST ? "a host name" : "a name");
    if (label[0] == '-' || (label[0] != '_' && label[length - 1] == '-'))
        return fail(err, "a label begins or ends with a hyphen");
    return true;
}

static bool check_labels(const char *labels, enum name_kind kind, struct error *err)
{
    if (kind == NAME_OWNER && labels[0] == '*' && (!labels[1] || labels[1] == '.'))
        labels += labels[1] ? 2 : 1;
    while (*labels) {
        size_t length = strcspn(labels, ".");

        if (!check_label(labels, length, kind, err))
            return false;
        labels += length + (labels[length] == '.');
    }
    return true;
}

static bool check_shape(const char *text, struct error *err)
{
    if (!*text)
        return fail(err, "it is empty");
    if (strlen(text) > LONGEST_INPUT)
        return fail(err, "it is longer than 253 bytes");
    if (strstr(text, "://"))
        return fail(err, "it is a URL");
    return true;
}

static const char *convert(struct arena *arena, const char *text, const char *origin,
                           enum name_kind kind, struct error *err)
{
    const char *labels = check_shape(text, err) ? to_ascii(arena, text, err) : NULL;

    if (!labels || !check_shape(labels, err) || !check_labels(labels, kind, err))
        return NULL;

    const char *name = name_join(arena, labels, origin);

    if (!name)
        error_set(err, STATUS_INVALID, "the whole name is longer than 253 bytes");
    return name;
}

const char *name_from_user_under(struct arena *arena, const char *text, const char *origin,
                                 enum name_kind kind, struct error *err)
{
    if (strcmp(text, "@") == 0 && !name_is_root(origin))
        return origin;

    const char *name = convert(arena, text, origin, kind, err);

    if (!name)
        error_prefix(err, "'%.100s' is not a domain name", text);
    return name;
}

const char *name_unicode(struct arena *arena, const char *name)
{
    const char *bare = name_bare(arena, name);
    char *unicode = NULL;

    if (idn2_to_unicode_8z8z(bare, &unicode, 0) == IDN2_OK)
        bare = arena_strdup(arena, unicode);
    idn2_free(unicode);
    return bare;
}

const char *name_from_user(struct arena *arena, const char *text, enum name_kind kind,
                           struct error *err)
{
    if (text_made_of(text, TEXT_DIGITS ".") && !name_is_root(text)) {
        error_set(err, STATUS_INVALID, "'%.100s' is not a domain name: it is an address", text);
        return NULL;
    }
    return name_from_user_under(arena, text, ".", kind, err);
}

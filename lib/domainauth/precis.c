#include "domainauth/precis.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>
#include <unicase.h>
#include <unictype.h>
#include <uninorm.h>
#include <unistr.h>

#define ZERO_WIDTH_NON_JOINER 0x200c
#define ZERO_WIDTH_JOINER 0x200d
#define MIDDLE_DOT 0xb7
#define GREEK_KERAIA 0x375
#define HEBREW_GERESH 0x5f3
#define HEBREW_GERSHAYIM 0x5f4
#define KATAKANA_MIDDLE_DOT 0x30fb
#define ARABIC_ZERO 0x660
#define EXTENDED_ARABIC_ZERO 0x6f0
#define BIDI(class) (1U << UC_BIDI_##class)

struct name {
    uint32_t *points;
    size_t count;
};

static bool is_between(ucs4_t point, ucs4_t first, ucs4_t last)
{
    return point >= first && point <= last;
}

/* Its NFKC form where that is one code point, and otherwise 0. */
static ucs4_t compatible_form(ucs4_t point)
{
    size_t count = 0;
    uint32_t *points = must(u32_normalize(UNINORM_NFKC, &point, 1, NULL, &count));
    ucs4_t form = count == 1 ? points[0] : 0;

    free(points);
    return form;
}

/* RFC 8265, section 3.3.1: width, case, then NFC. The caller frees the result. */
static struct name map(struct name name)
{
    uint32_t *narrow = must(u32_cpy_alloc(name.points, name.count));

    for (size_t i = 0; i < name.count; i++)
        if (is_between(narrow[i], 0xff01, 0xffef) && compatible_form(narrow[i]))
            narrow[i] = compatible_form(narrow[i]);
    name.points = must(u32_tolower(narrow, name.count, NULL, UNINORM_NFC, NULL, &name.count));
    free(narrow);
    return name;
}

static bool is_old_jamo(ucs4_t point)
{
    return is_between(point, 0x1100, 0x11ff) || is_between(point, 0xa960, 0xa97c) ||
           is_between(point, 0xd7b0, 0xd7fb);
}

/* RFC 8264, section 8, for the IdentifierClass, with the exceptions of RFC 5892, section 2.6. */
static bool is_always_valid(ucs4_t point)
{
    static const uint32_t allowed[] = {0xdf, 0x3c2, 0x6fd, 0x6fe, 0xf0b, 0x3007, 0};
    static const uint32_t forbidden[] = {0x640,  0x7fa,  0x302e, 0x302f, 0x3031, 0x3032,
                                         0x3033, 0x3034, 0x3035, 0x303b, 0};
    const uint32_t letters_and_digits =
        UC_CATEGORY_MASK_Ll | UC_CATEGORY_MASK_Lu | UC_CATEGORY_MASK_Lo | UC_CATEGORY_MASK_Lm |
        UC_CATEGORY_MASK_Nd | UC_CATEGORY_MASK_Mn | UC_CATEGORY_MASK_Mc;

    if (is_between(point, '!', '~') || u32_strchr(allowed, point))
        return true;
    return !u32_strchr(forbidden, point) && !is_old_jamo(point) &&
           !uc_is_property_default_ignorable_code_point(point) &&
           uc_is_general_category_withtable(point, letters_and_digits) &&
           compatible_form(point) == point;
}

static bool has_script(ucs4_t point, const char *script)
{
    const uc_script_t *found = uc_script(point);

    return found && strcmp(found->name, script) == 0;
}

/* Whether the nearest letter that is not transparent, in that direction, joins towards `at`. */
static bool joins(struct name name, size_t at, bool before)
{
    int type = UC_JOINING_TYPE_T;

    while (type == UC_JOINING_TYPE_T && (before ? at-- : ++at < name.count))
        type = uc_joining_type(name.points[at]);
    return type == UC_JOINING_TYPE_D || type == (before ? UC_JOINING_TYPE_L : UC_JOINING_TYPE_R);
}

static bool has_digit_of(struct name name, ucs4_t zero)
{
    for (size_t i = 0; i < name.count; i++)
        if (is_between(name.points[i], zero, zero + 9))
            return true;
    return false;
}

static bool has_japanese(struct name name)
{
    for (size_t i = 0; i < name.count; i++)
        if (has_script(name.points[i], "Hiragana") || has_script(name.points[i], "Katakana") ||
            has_script(name.points[i], "Han"))
            return true;
    return false;
}

/* RFC 5892, appendix A. */
static bool is_valid_at(struct name name, size_t at)
{
    ucs4_t point = name.points[at], before = at ? name.points[at - 1] : 0,
           after = at + 1 < name.count ? name.points[at + 1] : 0;

    switch (point) {
    case ZERO_WIDTH_NON_JOINER:
        return uc_combining_class(before) == UC_CCC_VR ||
               (joins(name, at, true) && joins(name, at, false));
    case ZERO_WIDTH_JOINER:
        return uc_combining_class(before) == UC_CCC_VR;
    case MIDDLE_DOT:
        return before == 'l' && after == 'l';
    case GREEK_KERAIA:
        return has_script(after, "Greek");
    case HEBREW_GERESH:
    case HEBREW_GERSHAYIM:
        return has_script(before, "Hebrew");
    case KATAKANA_MIDDLE_DOT:
        return has_japanese(name);
    default:
        if (is_between(point, ARABIC_ZERO, ARABIC_ZERO + 9))
            return !has_digit_of(name, EXTENDED_ARABIC_ZERO);
        if (is_between(point, EXTENDED_ARABIC_ZERO, EXTENDED_ARABIC_ZERO + 9))
            return !has_digit_of(name, ARABIC_ZERO);
        return is_always_valid(point);
    }
}

/* RFC 5893, section 2, which holds only for a name with right-to-left characters. */
static bool keeps_bidi_rule(struct name name)
{
    const unsigned letters = BIDI(R) | BIDI(AL), digits = BIDI(AN) | BIDI(EN);
    const unsigned neutrals = BIDI(ES) | BIDI(CS) | BIDI(ET) | BIDI(ON) | BIDI(BN) | BIDI(NSM);
    unsigned all = 0, last = 0;

    for (size_t i = 0; i < name.count; i++) {
        unsigned class = 1U << uc_bidi_class(name.points[i]);

        all |= class;
        last = class == BIDI(NSM) ? last : class;
    }
    return !(all & (letters | BIDI(AN))) || (1U << uc_bidi_class(name.points[0]) & letters &&
                                             !(all & ~(letters | digits | neutrals)) &&
                                             last & (letters | digits) && (all & digits) != digits);
}

static bool check(struct name name, struct error *err)
{
    struct name again = map(name);
    bool is_stable = u32_cmp2(name.points, name.count, again.points, again.count) == 0;

    free(again.points);
    for (size_t i = 0; i < name.count; i++)
        if (!is_valid_at(name, i))
            return fail(err, "U+%04X is not allowed there in a user name (RFC 8265)",
                        name.points[i]);
    if (!keeps_bidi_rule(name))
        return fail(err, "it mixes directions of writing in a way that RFC 5893 forbids");
    return is_stable || fail(err, "it has no stable normal form (RFC 8265)");
}

const char *precis_username(struct arena *arena, const char *text, struct error *err)
{
    struct bytes utf8 = bytes_of(text);
    struct name given;

    if (!utf8.size || utf8.size > PRECIS_MAX_SIZE || !text_is_utf8(utf8)) {
        error_set(err, STATUS_INVALID, "a user name is 1 to %d bytes of UTF-8", PRECIS_MAX_SIZE);
        return NULL;
    }
    given.points = must(u8_to_u32(utf8.data, utf8.size, NULL, &given.count));

    struct name name = map(given);
    uint8_t *mapped =
        check(name, err) ? must(u32_to_u8(name.points, name.count, NULL, &utf8.size)) : NULL;
    const char *result = mapped ? arena_strndup(arena, (const char *)mapped, utf8.size) : NULL;

    free(mapped);
    free(name.points);
    free(given.points);
    return result;
}

#include "site/markers.h"

#include "base/buffer.h"
#include "base/text.h"

#include <string.h>

/* In the order in which they follow one another, each named for the marker that opens it. */
enum part {
    PART_OURS = '<',
    PART_BASE = '|',
    PART_THEIRS = '=',
    PART_COMMON = '>',
};

/* With its line feed. */
static struct bytes take_line(struct bytes *text)
{
    const uint8_t *end = memchr(text->data, '\n', text->size);
    struct bytes line = {text->data, end ? (size_t)(end - text->data) + 1 : text->size};

    *text = bytes_after(*text, line.size);
    return line;
}

/* 0 for a line that is no marker. */
static size_t marker_size(struct bytes line)
{
    size_t size = 0;

    if (!text_in_set(line.data[0], "<|=>"))
        return 0;
    while (size < line.size && line.data[size] == line.data[0])
        size++;
    return size == line.size || text_in_set(line.data[size], " \r\n") ? size : 0;
}

uint32_t markers_find(struct bytes text)
{
    for (uint32_t number = 1; text.size; number++)
        if (marker_size(take_line(&text)))
            return number;
    return 0;
}

static bool may_follow(enum part part, enum part next)
{
    if (part == PART_OURS)
        return next == PART_BASE || next == PART_THEIRS;
    return next == (part == PART_BASE     ? PART_THEIRS
                    : part == PART_THEIRS ? PART_COMMON
                                          : PART_OURS);
}

static bool split(struct bytes text, struct buffer sides[2], struct error *err)
{
    enum part part = PART_COMMON;
    size_t opening_size = 0;

    for (uint32_t number = 1; text.size; number++) {
        struct bytes line = take_line(&text);
        size_t size = marker_size(line);

        if (part == PART_COMMON)
            opening_size = size;
        /* A base that git made by merging several has longer markers of its own. */
        if (part == PART_BASE && size != opening_size)
            size = 0;
        if (size && (size != opening_size || !may_follow(part, line.data[0])))
            return fail(err, "the conflict marker on line %u is out of place", number);
        if (size)
            part = line.data[0];
        for (int side = 0; side < 2; side++) {
            bool is_own = part == PART_COMMON || part == (side ? PART_THEIRS : PART_OURS);

            buffer_add(&sides[side], is_own && !size ? line : bytes_of("\n"));
        }
    }
    return part == PART_COMMON || fail(err, "the last conflict has no closing marker");
}

bool markers_split(struct arena *arena, struct bytes text, struct bytes sides[2], struct error *err)
{
    struct buffer buffers[2] = {{0}};
    bool ok = split(text, buffers, err);

    for (int side = 0; side < 2; side++)
        sides[side] = buffer_finish(&buffers[side], arena);
    return ok;
}

/* A site file, then a form feed and a lock. */
#include "fuzz.h"

#include "site/wanted.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    size_t length = strcspn((const char *)input.data, "\f");
    struct problems problems = {.arena = arena};
    struct buffer written = {0};
    struct wanted wanted;
    struct site site;
    struct lock lock;

    (void)err;
    site_parse(&site, arena_bytes(arena, (struct bytes){input.data, length}), "site", &problems);
    lock_init(&lock, arena);
    if (length < input.size)
        lock_parse(&lock, bytes_after(input, length + 1), "lock", &problems);
    if (problems.reported)
        return;
    wanted_build(&wanted, &site, &lock, &problems);
    lock_write(&lock, &written);
    lock_init(&lock, arena);
    problems = (struct problems){.arena = arena};
    lock_parse(&lock, buffer_finish(&written, arena), "written", &problems);
    assert(!problems.reported);
}

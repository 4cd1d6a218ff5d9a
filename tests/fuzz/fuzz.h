/* A target defines fuzz(). libFuzzer calls it, or in the test suite replay.c does. */
#pragma once

#include "base/strings.h"
#include "crypto/secret.h"

#include <assert.h>
#include <string.h>

/* A NUL follows the input. */
static void fuzz(struct arena *arena, struct bytes input, struct error *err);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* NOLINTNEXTLINE(misc-definitions-in-headers): each program has one target. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool is_ready;
    struct arena arena = {0};
    struct error err;

    is_ready = is_ready || crypto_init(&err);
    fuzz(&arena, arena_bytes(&arena, (struct bytes){data, size}), &err);
    arena_release(&arena);
    return 0;
}

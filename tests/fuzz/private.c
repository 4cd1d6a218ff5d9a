/* A file that may hold a private key. */
#include "fuzz.h"

#include "crypto/private.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    (void)arena, (void)err;
    private_key_is_in(input);
}

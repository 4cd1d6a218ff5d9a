/* A TSIG key's file, and a primary's signed answer. */
#include "fuzz.h"

#include "publish/providers/tsig.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct tsig tsig = {"lab.", "hmac-sha256.", "SHA256", bytes_of("not in the corpus")};
    bool is_signed = tsig_verify(arena, &tsig, 0, bytes_of("request"), input, err);

    assert(!is_signed);
    tsig_parse(arena, arena_strdup(arena, (const char *)input.data),
               arena_alloc(arena, input.size + 1, 1), &tsig, err);
}

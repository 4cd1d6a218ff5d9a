/* SVCB data as text and on the wire: each gives the other back. */
#include "fuzz.h"

#include "dns/svcb.h"

static bool from_text(struct arena *arena, const char *text, struct svcb *svcb, struct error *err)
{
    struct tokens tokens;

    return lexer_split(arena, text, &tokens, err) &&
           svcb_from_tokens(arena, tokens, NULL, svcb, err);
}

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct svcb svcb;

    if (!svcb_from_wire(arena, input, &svcb, err) &&
        !from_text(arena, (const char *)input.data, &svcb, err))
        return;

    struct bytes wire = svcb_to_wire(arena, &svcb);
    bool is_stable = svcb_from_wire(arena, wire, &svcb, err) &&
                     from_text(arena, svcb_to_text(arena, &svcb), &svcb, err) &&
                     bytes_equal(wire, svcb_to_wire(arena, &svcb));

    assert(is_stable);
}

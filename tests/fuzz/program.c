/* The answers of a program that speaks domtool-provider(7). */
#include "fuzz.h"

#include "conversation.h"
#include "publish/providers/coprocess.h"

/* With these, the linker leaves the library's own out. */
bool coprocess_start(struct coprocess *coprocess, struct arena *arena, const char *path,
                     struct error *err)
{
    (void)coprocess, (void)arena, (void)path, (void)err;
    return true;
}

bool coprocess_ask(struct coprocess *coprocess, struct arena *arena, struct bytes request,
                   struct bytes *answer, struct error *err)
{
    (void)coprocess;
    assert(!memchr(request.data, '\n', request.size));
    return next_answer(arena, answer, err);
}

void coprocess_stop(struct coprocess *coprocess)
{
    (void)coprocess;
}

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    unread = input;
    converse(arena, "program", err);
}

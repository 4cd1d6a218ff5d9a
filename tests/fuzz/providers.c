/* The answers of a provider's HTTP interface: its name, and then lines of a status and a body. */
#include "fuzz.h"

#include "conversation.h"

#include <stdlib.h>

#define STATUS_SIZE 3

/* NOLINTBEGIN: the linker's --wrap asks for these names. */
bool __wrap_http_perform(struct http_client *client, struct arena *arena,
                         struct http_request *request, struct http_response *response,
                         struct error *err);
int __wrap_poll(void *descriptors, unsigned long count, int milliseconds);

bool __wrap_http_perform(struct http_client *client, struct arena *arena,
                         struct http_request *request, struct http_response *response,
                         struct error *err)
{
    struct bytes line;

    (void)client;
    /* No answer may send the credentials elsewhere. */
    assert(text_starts_with(request->url.text, "http://127.0.0.1/"));
    *response = (struct http_response){request->url};
    if (!next_answer(arena, &line, err))
        return false;
    response->status = line.size < STATUS_SIZE
                           ? 0
                           : atoi(arena_strndup(arena, (const char *)line.data, STATUS_SIZE));
    response->body = bytes_after(line, line.size < STATUS_SIZE ? line.size : STATUS_SIZE);
    return true;
}

int __wrap_poll(void *descriptors, unsigned long count, int milliseconds)
{
    (void)descriptors, (void)count, (void)milliseconds;
    return 0;
}
/* NOLINTEND */

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct bytes name;

    unread = input;
    if (!next_answer(arena, &name, err))
        return;

    const struct provider_kind *kind = provider_built_in((const char *)name.data);

    if (kind && kind->uses_http)
        converse(arena, kind->name, err);
}

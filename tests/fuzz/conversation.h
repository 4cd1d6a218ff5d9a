/* For targets whose input is a provider's answers, one on each line. */
#pragma once

#include "base/text.h"
#include "dns/name.h"
#include "publish/hosting.h"

#include <assert.h>
#include <string.h>

#define CONVERSATION_SECRET "s3cretOfTheFuzzer0000000"

static struct bytes unread;

static bool next_answer(struct arena *arena, struct bytes *line, struct error *err)
{
    const uint8_t *end = unread.size ? memchr(unread.data, '\n', unread.size) : NULL;

    if (!end)
        return fail(err, "there are no more answers");
    *line = arena_bytes(arena, (struct bytes){unread.data, (size_t)(end - unread.data)});
    unread = bytes_after(unread, line->size + 1);
    return true;
}

static const char *variable(const char *name)
{
    return strcmp(name, "AWS_PROFILE") == 0 || strcmp(name, "AWS_SHARED_CREDENTIALS_FILE") == 0
               ? NULL
               : CONVERSATION_SECRET;
}

static void tell(const char *message)
{
    assert(!strstr(message, CONVERSATION_SECRET));
}

/* Takes the first RRset away again, and adds its like. */
static void change_something(struct provider *provider, struct hosted_zone *zone, struct error *err)
{
    struct records first = {zone->read.records.items, 1};
    struct change change = {zone, first.items->owner, first.items->type, first, first, first,
                            first};
    struct batch batch = {zone, .is_awaited = true};

    vec_add(provider->arena, &batch.changes, &change);
    if (!provider->kind->objection || !provider->kind->objection(provider, &change)) {
        provider->kind->weigh(provider, &change);
        provider->kind->apply(provider, &batch, err);
    }
}

static void converse(struct arena *arena, const char *name, struct error *err)
{
    static const struct site site;
    struct provider_settings settings = {name, "none", "http://127.0.0.1", .variable = variable,
                                         .tell = tell};
    struct provider provider;
    struct hosting hosting = {&provider, &site};
    struct hosted_zone *zone = provider_open(&provider, arena, &settings, err)
                                   ? hosting_read(&hosting, "example.com.", TYPE_TXT, err)
                                   : NULL;

    if (zone) {
        assert(name_is_within("example.com.", zone->apex));
        zone_answer(arena, hosted_view(arena, zone), "www.example.com.", TYPE_TXT);
        if (zone->read.records.count && zone->read.records.items->type == TYPE_TXT)
            change_something(&provider, zone, err);
    }
    provider_close(&provider);
}

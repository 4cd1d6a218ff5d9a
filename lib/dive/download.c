#include "dive/download.h"

#include "base/text.h"
#include "dive/judge.h"

#include <string.h>

static const char *component(void *context, const char *name)
{
    const struct dive_download *download = context;

    if (strcmp(name, "@status") == 0)
        return arena_printf(download->arena, "%d", download->response.status);
    return http_header(download->arena, &download->response, name);
}

static bool on_headers(void *context, struct http_response *response, struct error *err)
{
    struct dive_download *download = context;
    struct dive_response others = {download->now, component, download};

    for (int header = 0; header < HEADER_COUNT; header++)
        download->headers.values[header] =
            http_header(download->arena, response, dive_header_names[header]);
    if (!dive_entries_parse(download->arena, download->draft, &download->headers, &others,
                            &download->entries, err)) {
        download->header_fault = arena_strdup(download->arena, err->text);
        download->entries.count = 0;
    }
    response->skips_body =
        response->status != 200 || (download->header_fault && !download->needs_body);
    if (!response->skips_body)
        multihash_start(&download->multihash,
                        dive_entries_hashes(&download->entries) | download->more_hashes);
    return true;
}

static bool on_data(void *context, struct bytes data, struct error *err)
{
    struct dive_download *download = context;

    multihash_add(&download->multihash, data);
    return !download->sink || fwrite(data.data, 1, data.size, download->sink) == data.size ||
           fail_write(err, "the download");
}

void dive_download_init(struct dive_download *download, struct arena *arena, struct url url,
                        int64_t now)
{
    *download = (struct dive_download){
        .arena = arena,
        .now = now,
        .request = {.url = url,
                    .max_size = DIVE_DEFAULT_MAX_SIZE,
                    .max_time = DIVE_DEFAULT_MAX_TIME,
                    .max_redirects = DIVE_DEFAULT_REDIRECTS,
                    .on_headers = on_headers,
                    .on_data = on_data,
                    .context = download},
    };
}

bool dive_download_run(struct dive_download *download, struct http_client *http, struct error *err)
{
    bool ok = http_perform(http, download->arena, &download->request, &download->response, err);

    multihash_finish(&download->multihash, &download->digests);
    multihash_release(&download->multihash);
    return ok;
}

/* Another host has another policy, so these keys would say nothing about it. */
static bool stay_on_host(void *context, struct http_request *request, struct error *err)
{
    const struct dive_download *download = context;

    return text_equal(request->url.name, download->context) ||
           fail_as(err, STATUS_WANTING, "it redirects to another host: %.300s",
                   url_public_text(download->arena, &request->url));
}

void dive_download_as_check(struct dive_download *download, enum dive_draft draft)
{
    const char *host = download->request.url.name;

    download->draft = draft;
    download->context = host ? arena_strdup(download->arena, host) : NULL;
    download->request.before_hop = stay_on_host;
    /* Under draft 01 this shows a server that would compress for other clients. */
    download->request.encoding = draft == DIVE_DRAFT_01 ? ENCODING_AS_SENT : ENCODING_DECODED;
}

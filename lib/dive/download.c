#include "dive/download.h"

#include "dive/judge.h"
#include "http/coding.h"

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
    const char *coding = http_header(download->arena, response, "Content-Encoding");

    for (int header = 0; header < HEADER_COUNT; header++)
        download->headers.values[header] =
            http_header(download->arena, response, dive_header_names[header]);
    if (!dive_entries_parse(download->arena, download->draft, &download->headers, &others,
                            &download->entries, err)) {
        download->header_fault = arena_strdup(download->arena, err->text);
        download->entries.count = 0;
    }
    response->skips_body =
        response->status != 200 ||
        (download->header_fault && !download->needs_body && !download->more_hashes);
    if (response->skips_body)
        return true;
    multihash_start(&download->multihash,
                    dive_entries_hashes(&download->entries) | download->more_hashes);
    if (download->request.decodes || !coding_is_applied(download->arena, coding))
        return true;
    download->coding = coding;
    return (download->held = http_open_temporary(download->http, err));
}

static bool hash_and_write(struct dive_download *download, struct bytes data, FILE *out,
                           struct error *err)
{
    multihash_add(&download->multihash, data);
    return !out || fwrite(data.data, 1, data.size, out) == data.size ||
           fail_write(err, "the download");
}

static bool on_data(void *context, struct bytes data, struct error *err)
{
    struct dive_download *download = context;

    return hash_and_write(download, data, download->held ? download->held : download->sink, err);
}

static bool on_decoded(void *context, struct bytes data, struct error *err)
{
    struct dive_download *download = context;

    return hash_and_write(download, data, download->sink, err);
}

void dive_download_init(struct dive_download *download, struct arena *arena, struct url url,
                        int64_t now)
{
    *download = (struct dive_download){
        .arena = arena,
        .now = now,
        .request = {.url = url,
                    .offers_compression = true,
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
    download->http = http;

    bool ok = http_perform(http, download->arena, &download->request, &download->response, err);

    multihash_finish(&download->multihash, &download->digests);
    return ok;
}

bool dive_download_decode(struct dive_download *download, struct error *err)
{
    download->decoded = download->digests;
    if (!download->held)
        return true;
    if (fflush(download->held) != 0 || fseek(download->held, 0, SEEK_SET) != 0)
        return fail_write(err, "a temporary file");
    multihash_start(&download->multihash, download->more_hashes);

    bool ok =
        coding_undo(download->arena, download->coding, download->held, download->request.max_size,
                    (struct coding_sink){on_decoded, download}, err);

    multihash_finish(&download->multihash, &download->decoded);
    return ok ||
           fail_within(err, "%.500s", url_public_text(download->arena, &download->response.url));
}

void dive_download_release(struct dive_download *download)
{
    multihash_release(&download->multihash);
    if (download->held)
        fclose(download->held);
    download->held = NULL;
}

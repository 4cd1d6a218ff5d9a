#include "http/coding.h"

#include "base/file.h"
#include "base/strings.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

#ifdef HAS_BROTLI
#include <brotli/decode.h>
#endif
#ifdef HAS_ZSTD
#include <zstd.h>
#endif

#define CHUNK_SIZE (64 * KIB)
#define MOST_CODINGS 3
/* With this added to the window's bits, zlib takes gzip's wrapping or its own. */
#define EITHER_WRAPPING 32

/* One coding of a body. Its output is the next one's input. */
struct stage {
    const struct codec *codec;
    void *state;
    bool is_whole; /* the input may end here */
    uint8_t *room;
    uint64_t size;
};

struct codec {
    const char *name;
    void *(*open)(void);
    /* Takes from the front of the input, and fills the room as far as it can. False on damage. */
    bool (*step)(struct stage *stage, struct bytes *input, size_t *made);
    void (*close)(void *state);
};

static void leave(struct bytes *input, size_t left)
{
    *input = (struct bytes){input->data + input->size - left, left};
}

static void *open_zlib(void)
{
    z_stream *stream = must(calloc(1, sizeof(*stream)));

    if (inflateInit2(stream, MAX_WBITS + EITHER_WRAPPING) != Z_OK)
        memory_exhausted();
    return stream;
}

static bool step_zlib(struct stage *stage, struct bytes *input, size_t *made)
{
    z_stream *stream = stage->state;

    /* A gzip file may have several members. */
    if (stage->is_whole && inflateReset(stream) != Z_OK)
        return false;
    stream->next_in = input->data;
    stream->avail_in = (uInt)input->size;
    stream->next_out = stage->room;
    stream->avail_out = CHUNK_SIZE;

    int code = inflate(stream, Z_NO_FLUSH);

    leave(input, stream->avail_in);
    *made = CHUNK_SIZE - stream->avail_out;
    stage->is_whole = code == Z_STREAM_END;
    return code == Z_OK || code == Z_STREAM_END || code == Z_BUF_ERROR;
}

static void close_zlib(void *state)
{
    inflateEnd(state);
    free(state);
}

#ifdef HAS_BROTLI
static void *open_brotli(void)
{
    return must(BrotliDecoderCreateInstance(NULL, NULL, NULL));
}

static bool step_brotli(struct stage *stage, struct bytes *input, size_t *made)
{
    uint8_t *next = stage->room;
    size_t room = CHUNK_SIZE;
    BrotliDecoderResult result =
        BrotliDecoderDecompressStream(stage->state, &input->size, &input->data, &room, &next, NULL);

    *made = CHUNK_SIZE - room;
    stage->is_whole = result == BROTLI_DECODER_RESULT_SUCCESS;
    return result != BROTLI_DECODER_RESULT_ERROR && !(stage->is_whole && input->size);
}

static void close_brotli(void *state)
{
    BrotliDecoderDestroyInstance(state);
}
#endif

#ifdef HAS_ZSTD
static void *open_zstd(void)
{
    return must(ZSTD_createDStream());
}

static bool step_zstd(struct stage *stage, struct bytes *input, size_t *made)
{
    ZSTD_inBuffer in = {input->data, input->size, 0};
    ZSTD_outBuffer out = {stage->room, CHUNK_SIZE, 0};
    size_t hint = ZSTD_decompressStream(stage->state, &out, &in);

    leave(input, in.size - in.pos);
    *made = out.pos;
    stage->is_whole = hint == 0;
    return !ZSTD_isError(hint);
}

static void close_zstd(void *state)
{
    ZSTD_freeDStream(state);
}
#endif

const char coding_offer[] = "gzip"
#ifdef HAS_BROTLI
                            ", br"
#endif
#ifdef HAS_ZSTD
                            ", zstd"
#endif
    ;

static const struct codec codecs[] = {
    {"gzip", open_zlib, step_zlib, close_zlib},     {"x-gzip", open_zlib, step_zlib, close_zlib},
    {"deflate", open_zlib, step_zlib, close_zlib},
#ifdef HAS_BROTLI
    {"br", open_brotli, step_brotli, close_brotli},
#endif
#ifdef HAS_ZSTD
    {"zstd", open_zstd, step_zstd, close_zstd},
#endif
};

struct chain {
    struct stage stages[MOST_CODINGS]; /* the last that was applied comes first */
    size_t count;
    uint64_t max_size;
    struct coding_sink sink;
    struct error *err;
};

static struct strings applied_codings(struct arena *arena, const char *header)
{
    struct strings all = strings_split(arena, text_lower(arena, header ? header : ""), ", \t"),
                   applied = {0};

    for (size_t i = 0; i < all.count; i++)
        if (strcmp(all.items[i], "identity") != 0)
            vec_add(arena, &applied, all.items[i]);
    return applied;
}

bool coding_is_applied(struct arena *arena, const char *header)
{
    return applied_codings(arena, header).count;
}

static bool add_stage(struct arena *arena, struct chain *chain, const char *name)
{
    if (chain->count == MOST_CODINGS)
        return refuse(chain->err, "the body has more than %d content codings", MOST_CODINGS);
    for (size_t i = 0; i < COUNT_OF(codecs); i++) {
        if (strcmp(codecs[i].name, name) != 0)
            continue;
        chain->stages[chain->count++] =
            (struct stage){&codecs[i], codecs[i].open(), .room = arena_alloc(arena, CHUNK_SIZE, 1)};
        return true;
    }
    return refuse(chain->err, "the body has the coding '%.40s', and this build undoes only %s",
                  name, coding_offer);
}

static bool feed(struct chain *chain, size_t index, struct bytes input)
{
    if (index == chain->count)
        return chain->sink.take(chain->sink.context, input, chain->err);

    struct stage *stage = &chain->stages[index];

    for (size_t made = 0; input.size || (made == CHUNK_SIZE && !stage->is_whole);) {
        if (!stage->codec->step(stage, &input, &made))
            return refuse(chain->err, "the body is not sound %s", stage->codec->name);
        if ((stage->size += made) > chain->max_size)
            return refuse(chain->err, "once decoded, the body is over the limit of %llu bytes",
                          (unsigned long long)chain->max_size);
        if (!feed(chain, index + 1, (struct bytes){stage->room, made}))
            return false;
    }
    return true;
}

bool coding_undo(struct arena *arena, const char *header, FILE *in, uint64_t max_size,
                 struct coding_sink sink, struct error *err)
{
    struct strings names = applied_codings(arena, header);
    struct chain chain = {.max_size = max_size, .sink = sink, .err = err};
    uint8_t *chunk = arena_alloc(arena, CHUNK_SIZE, 1);
    bool ok = true;

    for (size_t i = names.count; ok && i--;)
        ok = add_stage(arena, &chain, names.items[i]);
    for (size_t size; ok && (size = fread(chunk, 1, CHUNK_SIZE, in));)
        ok = feed(&chain, 0, (struct bytes){chunk, size});
    if (ok && ferror(in))
        ok = fail_as(err, STATUS_UNKNOWN, "cannot read back a temporary file");
    for (size_t i = 0; i < chain.count; i++) {
        const struct stage *stage = &chain.stages[i];

        ok = ok &&
             (stage->is_whole || refuse(err, "the body's %s is cut short", stage->codec->name));
        stage->codec->close(stage->state);
    }
    return ok;
}

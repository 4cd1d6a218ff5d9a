#include "domainauth/plaintext.h"

#include "base/file.h"

#include <pthread.h>
#include <string.h>
#include <unistd.h>

struct detached {
    const char *name;
    int fd;
    pthread_mutex_t mutex;
    bool was_read, has_digest[HASH_COUNT];
    struct digest digests[HASH_COUNT];
};

static bool read_digest(struct detached *detached, enum hash hash, struct error *err)
{
    struct hasher *hasher = hasher_new(hash);
    bool ok = !detached->was_read || lseek(detached->fd, 0, SEEK_SET) == 0;
    uint8_t chunk[64 * KIB];

    detached->was_read = true;
    hasher_start(hasher);
    for (size_t size = sizeof(chunk); ok && size == sizeof(chunk);)
        if ((ok = file_read_fully(detached->fd, chunk, sizeof(chunk), &size)))
            hasher_add(hasher, (struct bytes){chunk, size});
    if (!ok)
        error_set_read(err, detached->name);
    detached->digests[hash] = hasher_finish(hasher);
    hasher_free(hasher);
    return (detached->has_digest[hash] = ok);
}

static bool digest_detached(void *context, enum hash hash, struct digest *digest, struct error *err)
{
    struct detached *detached = context;

    pthread_mutex_lock(&detached->mutex);

    bool ok = detached->has_digest[hash] || read_digest(detached, hash, err);

    *digest = detached->digests[hash];
    pthread_mutex_unlock(&detached->mutex);
    return ok;
}

struct plaintext plaintext_of_file(struct arena *arena, int fd, const char *name)
{
    struct detached *detached = arena_new(arena, struct detached);

    *detached = (struct detached){name, fd, PTHREAD_MUTEX_INITIALIZER};
    return (struct plaintext){digest_detached, detached};
}

static bool signed_digest(void *context, enum hash hash, struct digest *digest, struct error *err)
{
    const struct signature *signature = context;

    (void)err;
    digest->hash = hash;
    memcpy(digest->data, signature->content_digest.data, hash_size(hash));
    return true;
}

struct plaintext plaintext_as_signed(struct signature *signature)
{
    return (struct plaintext){signed_digest, signature};
}

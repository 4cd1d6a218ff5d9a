#include "keystore/keystore.h"

#include "base/encoding.h"
#include "base/path.h"
#include "base/text.h"
#include "crypto/digest.h"
#include "dns/name.h"
#include "keystore/bundle.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A seed in base64. */
#define SHORTEST_SECRET 43

/* Unlike path_exists(), not where it cannot be told. */
static bool is_there(const char *path)
{
    return access(path, F_OK) == 0;
}

/* With a digest in place of a domain that is too long for a file's name. */
static const char *own_path(const struct project *project, const struct lock_key *key)
{
    struct arena *arena = project->arena;
    const char *name = arena_printf(arena, "%s@%spem", key->id, key->domain);

    if (strlen(name) > NAME_MAX) {
        struct digest digest = digest_of(HASH_SHA256, bytes_of(key->domain));

        name = arena_printf(arena, "%s@%s.pem", key->id, hex_encode(arena, digest_bytes(&digest)));
    }
    return path_join(arena, project->key_folder, name);
}

/* ID.pem was written while the id was unique. If it cannot be read, it is the eldest key's. */
static bool is_file_of(const struct project *project, const char *path, const struct lock_key *key,
                       const struct lock_keys *namesakes)
{
    struct error ignored;

    if (!key->public.data.size)
        return true;
    if (stored_holding_of_file(path) != HOLDING_ENCRYPTED) {
        struct key *stored = keyfile_read(path, &(struct keyfile_options){0}, &ignored);
        bool is_same = stored && public_key_equal(stored->public, key->public);

        key_free(stored);
        return is_same;
    }
    for (size_t i = 0; i < namesakes->count; i++)
        if (namesakes->items[i]->created < key->created &&
            !public_key_equal(namesakes->items[i]->public, key->public) &&
            !is_there(own_path(project, namesakes->items[i])))
            return false;
    return lock_find_key(&project->lock, key->domain, key->id);
}

const char *keystore_path(const struct project *project, const struct lock_key *key)
{
    const char *own = own_path(project, key),
               *plain = path_join(project->arena, project->key_folder,
                                  arena_printf(project->arena, "%s.pem", key->id));
    struct lock_keys namesakes = lock_namesakes(&project->lock, key->id);
    bool is_shared = namesakes.count > 1 ||
                     (namesakes.count && !text_equal(namesakes.items[0]->domain, key->domain));

    if (is_there(own))
        return own;
    return !is_shared || (path_exists(plain) && is_file_of(project, plain, key, &namesakes)) ? plain
                                                                                             : own;
}

enum holding keystore_holding(const struct project *project, const struct lock_key *key)
{
    const char *path = keystore_path(project, key);

    return path_exists(path) ? stored_holding_of_file(path) : HOLDING_NONE;
}

static enum holding holding_in_folder(const void *project, const struct lock_key *key)
{
    return keystore_holding(project, key);
}

struct key_holder keystore_holder(const struct project *project)
{
    return (struct key_holder){holding_in_folder, project};
}

bool keystore_check_place(enum purpose purpose, bool is_in_token, struct error *err)
{
    return !is_in_token || !purposes[purpose].is_exported ||
           fail(err, "an %s key cannot be in a token, since the servers load it from a file",
                purposes[purpose].title);
}

bool keystore_check_not_revoked(const struct lock *lock, struct public_key key, const char *what,
                                struct error *err)
{
    const char *id = lock_revoked_as(lock, key);

    return !id || fail(err, "%s was revoked as %s, and must never be used again", what, id);
}

/* What an operator can do who will never have the private half again. */
static const char *way_without(const struct project *project, const struct lock_key *key)
{
    struct arena *arena = project->arena;
    struct lock_keys ring = lock_ring_of(arena, &project->lock, key);
    const struct lock_key *successor = lock_ring_find(&ring, KEY_PUBLISHED),
                          *old = lock_ring_fallback(&ring);
    const char *keys = purpose_arguments(arena, key->purpose, key->domain, key->service);

    if (key->withdrawn || key->state >= KEY_RETIRING)
        return "do without it, since it is on its way out";
    if (key->state == KEY_STANDBY)
        return arena_printf(arena, "run: domtool rotate retire %s", key->handle);
    if (key->state == KEY_ACTIVE && successor)
        return arena_printf(arena, "wait until %s signs; 'domtool rotate step' says when",
                            successor->id);
    if (key->state == KEY_ACTIVE && !lock_ring_find(&ring, KEY_RETIRING))
        return arena_printf(arena, "run: domtool rotate start %s", keys);
    if (key->state == KEY_ACTIVE ? old && keystore_holding(project, old)
                                 : lock_ring_find(&ring, KEY_ACTIVE) != NULL)
        return arena_printf(arena, "run: domtool rotate abort %s", keys);
    return arena_printf(arena, "run: domtool rotate revoke %s", key->handle);
}

static struct key *load_from_folder(const struct project *project, const struct lock_key *key,
                                    const char *path, const struct key_access *access,
                                    struct error *err)
{
    if (path_exists(path))
        return stored_read(path, access, err);
    error_set(err, STATUS_INVALID,
              "the private key %s is not at %s; give --key-dir, or run: domtool key import %s "
              "FILE --domain %s; if it is lost, %s",
              key->id, path, purpose_names[key->purpose], name_bare(project->arena, key->domain),
              way_without(project, key));
    return NULL;
}

static struct key *load_from_bundle(const struct lock_key *key, const char *name,
                                    const struct key_access *access, struct error *err)
{
    struct bytes file = key_bundle_find(access->bundle, key->public);

    if (file.size)
        return stored_parse(file, name, access, err);
    error_set(err, STATUS_INVALID, "%s lacks the %s key %s; %s", access->bundle->name,
              lock_key_status(key), key->id,
              key->state == KEY_STANDBY
                  ? "a bundle never has those, so give it with --key"
                  : "set the secret anew, from 'domtool key bundle' where the keys are");
    return NULL;
}

struct key *keystore_load(const struct project *project, const struct lock_key *key,
                          const struct key_access *access, struct error *err)
{
    const char *path = access->bundle
                           ? arena_printf(project->arena, "%s in %s", key->id, access->bundle->name)
                           : keystore_path(project, key);
    struct key *loaded = access->bundle ? load_from_bundle(key, path, access, err)
                                        : load_from_folder(project, key, path, access, err);

    if (loaded && (!loaded->has_private || !public_key_equal(loaded->public, key->public))) {
        error_set(err, STATUS_INVALID,
                  "%s is not the private half of the key %s in %s; restore the right file", path,
                  key->id, project->lock_path);
        key_free(loaded);
        return NULL;
    }
    return loaded;
}

const char *keystore_source_name(const char *source)
{
    return text_equal(source, "-") ? "standard input" : source;
}

/* A secret that CI put in the place of its file's name must not reach the log. */
static bool resembles_secret(const char *source)
{
    return strstr(source, "PRIVATE KEY-----") ||
           (strlen(source) >= SHORTEST_SECRET && strpbrk(source, "0123456789") &&
            !is_there(source) &&
            text_made_of(source,
                         "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=\r\n"));
}

bool keystore_read_source(const char *source, const struct key_access *access, struct secret *raw,
                          struct error *err)
{
    bool is_piped = text_equal(source, "-");

    if (resembles_secret(source))
        return fail(err,
                    "there is no file %.6s...; if that is the key itself, give - and pipe it in",
                    source);
    if (!secret_read_file(raw, is_piped ? "/dev/stdin" : source, err))
        return false;
    if (is_piped && !raw->data[strspn((const char *)raw->data, " \r\n")] &&
        raw->size < ED25519_SIZE) {
        secret_release(raw);
        return fail(err, "standard input is empty; is the secret set, and open to this job?");
    }
    for (enum hash hash = 0; is_piped && access->piped && hash < HASH_COUNT; hash++) {
        access->piped->by_hash[hash] = digest_of(hash, secret_bytes(raw));
        access->piped->was_read = true;
    }
    return true;
}

static struct key *read_source(const char *source, const struct key_access *access, bool is_own,
                               struct error *err)
{
    const char *name = keystore_source_name(source);
    struct key *key = NULL;
    struct secret raw;

    if (token_is_uri(source))
        return token_open_key(access->tokens, source, NULL, err);
    if (!keystore_read_source(source, access, &raw, err))
        return NULL;
    if (key_bundle_is_one(secret_bytes(&raw)))
        error_set(err, STATUS_INVALID, "%s is a bundle of keys, which goes with --keys", name);
    else if (is_own)
        key = stored_parse(secret_bytes(&raw), name, access, err);
    else
        key = keyfile_parse(secret_bytes(&raw), name, &access->files, err);
    secret_release(&raw);
    return key;
}

struct key *keystore_read(const char *source, const struct key_access *access, struct error *err)
{
    return read_source(source, access, false, err);
}

struct key *keystore_read_private(const char *source, const struct key_access *access,
                                  struct error *err)
{
    struct key *key = read_source(source, access, true, err);

    if (!key || key->has_private)
        return key;
    key_free(key);
    error_set(err, STATUS_INVALID, "%s is a public key, and signing needs the private one",
              keystore_source_name(source));
    return NULL;
}

void keystore_warn(const struct project *project, const struct lock_key *key,
                   const struct key_access *access, struct strings *warnings)
{
    const char *path = keystore_path(project, key);
    struct stat info;

    if (access->bundle)
        key_bundle_warn_if_stale(access->bundle, project, key, warnings);
    else if (stat(path, &info) == 0 && S_ISREG(info.st_mode) && info.st_mode & S_IROTH &&
             stored_holding_of_file(path) != HOLDING_TOKEN)
        strings_add_printf(project->arena, warnings,
                           "every user may read the private key %s; run chmod 600 on it", path);
}

#include "keystore/keystore.h"

#include "base/path.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "site/stamps.h"

#include <sodium.h>
#include <string.h>
#include <sys/stat.h>

const char *keystore_path(const struct project *project, const struct lock_key *key)
{
    return path_join(project->arena, project->key_folder,
                     arena_printf(project->arena, "%s.pem", key->id));
}

enum holding keystore_holding(const struct project *project, const struct lock_key *key)
{
    const char *path = keystore_path(project, key);

    if (!path_exists(path))
        return HOLDING_NONE;
    return keyfile_is_encrypted(path) ? HOLDING_ENCRYPTED : HOLDING_PLAIN;
}

static enum holding holding_in_folder(const void *project, const struct lock_key *key)
{
    return keystore_holding(project, key);
}

struct key_holder keystore_holder(const struct project *project)
{
    return (struct key_holder){holding_in_folder, project};
}

enum algorithm keystore_algorithm(const struct key_request *request)
{
    return request->purpose == PURPOSE_DIVE
               ? request->domain->dive->keys.algorithm
               : site_find_service(request->domain, request->service)->algorithm;
}

bool keystore_check_algorithm(enum purpose purpose, enum algorithm algorithm, struct error *err)
{
    if (purpose == PURPOSE_DIVE && !algorithm_is_eddsa(algorithm))
        return fail(err, "DIVE needs an ed25519 or ed448 key, not %s", algorithm_names[algorithm]);
    if (purpose == PURPOSE_DOMAINAUTH && algorithm_is_eddsa(algorithm))
        return fail(err, "DomainAuth needs an rsa-pss-2048, -3072 or -4096 key, not %s",
                    algorithm_names[algorithm]);
    return true;
}

static void make_id(const struct project *project, int64_t now, struct lock_key *key)
{
    const char *date = time_format(project->arena, now);

    /* A site with thousands of keys from one day gets longer ids. */
    for (int tries = 0; !key->id || lock_find_key(&project->lock, key->id) ||
                        path_exists(keystore_path(project, key));
         tries++)
        key->id = arena_printf(project->arena, "k%.4s%.2s%.2s_%04x", date, date + 5, date + 8,
                               randombytes_random() >> (tries < 8 ? 16 : 0));
}

static bool check_id(const struct project *project, const struct lock_key *key, struct error *err)
{
    const struct lock_key *twin = lock_find_key(&project->lock, key->id);

    if (!dive_key_id_check(key->id, err))
        return false;
    if (twin)
        return fail(err,
                    "the Key ID %s is taken, by a key of %s that is %s; an id is never used "
                    "twice, in any case, so choose another",
                    twin->id, name_bare(project->arena, twin->domain), lock_key_status(twin));
    if (key->purpose == PURPOSE_DIVE && !dive_key_owner(project->arena, key->id, key->domain))
        return fail(err, "with the Key ID %s the record's name is too long; give a shorter --id",
                    key->id);
    return true;
}

static const struct secret *known_passphrase(void *context, const char *path, struct error *err)
{
    const struct key_request *request = context;

    if (!request->passphrase)
        error_set(err, STATUS_INVALID, "%s is encrypted", path);
    return request->passphrase;
}

static bool store_private(const struct project *project, struct key_request request,
                          const struct lock_key *entry, const struct key *key, struct error *err)
{
    const char *path = keystore_path(project, entry);

    if (!path_exists(path))
        return !key->has_private ||
               (folder_make_private(project->key_folder, err) &&
                keyfile_write(key, path, request.passphrase, FILE_CREATE_SECRET, err));

    /* A run that was killed before it wrote the lock leaves a file that may be adopted. */
    struct key *stored =
        keyfile_read(path, &(struct keyfile_options){known_passphrase, &request, false}, err);
    bool same = stored && stored->has_private && public_key_equal(stored->public, key->public);

    key_free(stored);
    return same ||
           fail(err, "%s holds another key, and is never overwritten; give another --id", path);
}

bool keystore_log(const struct project *project, const struct actor *actor, const char *event,
                  const struct lock_key *key, struct error *err)
{
    struct arena *arena = project->arena;
    json_t *details =
        must(json_pack("{s:s, s:s, s:s, s:s?, s:s, s:s}", "key", key->id, "domain",
                       name_bare(arena, key->domain), "purpose", purpose_names[key->purpose],
                       "service", key->service, "algorithm", algorithm_names[key->public.algorithm],
                       "fingerprint", public_key_fingerprint(arena, key->public)));

    return audit_append(project->audit_path, actor, event, details, err);
}

static bool restore_private(struct project *project, const struct actor *actor,
                            const struct key_request *request, const struct lock_key *known,
                            const struct key *key, struct error *err)
{
    if (!key->has_private || path_exists(keystore_path(project, known)) ||
        (request->id && strcmp(request->id, known->id) != 0) ||
        !text_equal(request->service, known->service))
        return fail(err, "the lock already has this key, as %s (%s)", known->id,
                    lock_key_status(known));
    return store_private(project, *request, known, key, err) &&
           keystore_log(project, actor, request->event, known, err);
}

bool keystore_check_not_revoked(const struct lock *lock, struct public_key key, const char *what,
                                struct error *err)
{
    const char *id = lock_revoked_as(lock, key);

    return !id || fail(err, "%s was revoked as %s, and must never be used again", what, id);
}

/* The first key of a ring signs at once. A later one waits on standby. */
static bool choose_state(const struct project *project, struct lock_key *key, struct error *err)
{
    struct lock_keys ring =
        lock_ring(project->arena, &project->lock, key->domain, key->purpose, key->service);
    const struct lock_key *other = lock_ring_in_zone(&ring);

    key->state = other ? KEY_STANDBY : KEY_ACTIVE;
    key->activated = other ? 0 : key->created;
    return !other || !other->withdrawn ||
           fail(err, "%s is being withdrawn from %s; finish that, or run 'domtool rotate abort'",
                purpose_names[key->purpose], name_bare(project->arena, key->domain));
}

struct lock_key *keystore_add(struct project *project, const struct actor *actor,
                              const struct key_request *request, const struct key *key,
                              struct error *err)
{
    struct lock_key entry = {
        .id = request->id,
        .domain = request->domain->name,
        .purpose = request->purpose,
        .service = request->service,
        .public = key->public,
        .created = actor->now,
    };
    struct lock_key *known = lock_find_public(&project->lock, key->public, entry.domain);

    if (!keystore_check_algorithm(request->purpose, key->public.algorithm, err))
        return NULL;
    if (!keystore_check_not_revoked(&project->lock, key->public, "this key", err))
        return NULL;
    if (known)
        return restore_private(project, actor, request, known, key, err) ? known : NULL;
    if (!entry.id)
        make_id(project, actor->now, &entry);
    if (!choose_state(project, &entry, err) || !check_id(project, &entry, err) ||
        !store_private(project, *request, &entry, key, err) ||
        !keystore_log(project, actor, request->event, &entry, err))
        return NULL;

    struct lock_key *added = lock_add_key(&project->lock, &entry);

    stamps_share(&project->site, &project->lock, actor->now);
    return added;
}

/* What an operator can do who will never have the private half again. */
static const char *way_without(const struct project *project, const struct lock_key *key)
{
    struct arena *arena = project->arena;
    struct lock_keys ring =
        lock_ring(arena, &project->lock, key->domain, key->purpose, key->service);
    const struct lock_key *successor = lock_ring_find(&ring, KEY_PUBLISHED),
                          *old = lock_ring_find(&ring, KEY_RETIRING);
    const char *keys = arena_printf(
        arena, "%s --domain %s%s%s", purpose_names[key->purpose], name_bare(arena, key->domain),
        key->service ? " --service " : "", key->service ? key->service : "");

    if (key->withdrawn || key->state >= KEY_RETIRING)
        return "do without it, since it is on its way out";
    if (key->state == KEY_STANDBY)
        return arena_printf(arena, "run: domtool rotate retire %s", key->id);
    if (key->state == KEY_ACTIVE && successor)
        return arena_printf(arena, "wait until %s signs; 'domtool rotate step' says when",
                            successor->id);
    if (key->state == KEY_ACTIVE && !old)
        return arena_printf(arena, "run: domtool rotate start %s", keys);
    if (key->state == KEY_ACTIVE ? !old->revoked && keystore_holding(project, old)
                                 : lock_ring_find(&ring, KEY_ACTIVE) != NULL)
        return arena_printf(arena, "run: domtool rotate abort %s", keys);
    return arena_printf(arena, "run: domtool rotate revoke %s", key->id);
}

struct key *keystore_load(const struct project *project, const struct lock_key *key,
                          const struct keyfile_options *options, struct error *err)
{
    const char *path = keystore_path(project, key);

    if (!path_exists(path)) {
        error_set(err, STATUS_INVALID,
                  "the private key %s is not at %s; give --key-dir, or run: domtool key import %s "
                  "FILE --domain %s; if it is lost, %s",
                  key->id, path, purpose_names[key->purpose],
                  name_bare(project->arena, key->domain), way_without(project, key));
        return NULL;
    }

    struct key *loaded = keyfile_read(path, options, err);

    if (loaded && (!loaded->has_private || !public_key_equal(loaded->public, key->public))) {
        error_set(err, STATUS_INVALID,
                  "%s is not the private half of the key %s in %s; restore the "
                  "right file",
                  path, key->id, project->lock_path);
        key_free(loaded);
        return NULL;
    }
    return loaded;
}

struct key *keystore_read_private(const char *path, const struct keyfile_options *options,
                                  struct error *err)
{
    struct key *key = keyfile_read(path, options, err);

    if (!key || key->has_private)
        return key;
    key_free(key);
    error_set(err, STATUS_INVALID, "%s is a public key, and signing needs the private one", path);
    return NULL;
}

void keystore_warn_if_exposed(const struct project *project, const struct lock_key *key,
                              struct strings *warnings)
{
    const char *path = keystore_path(project, key);
    struct stat info;

    if (stat(path, &info) == 0 && S_ISREG(info.st_mode) && info.st_mode & S_IROTH)
        strings_add_printf(project->arena, warnings,
                           "every user may read the private key %s; run chmod 600 on it", path);
}

#include "keystore/ech_folder.h"

#include "base/path.h"
#include "base/text.h"
#include "dns/name.h"
#include "keystore/ech_file.h"
#include "site/ech_keys.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* In the order of the alphabet: nginx offers its first file, and lighttpd one for each @NAME. */
#define RETRY "retry-"
#define SPARE "spare-"
#define SUFFIX ".ech"

const char *const ech_outcome_names[] = {"unchanged", "written", "removed"};

#define warn(folder, ...)                                                                          \
    strings_add_printf((folder)->project->arena, &(folder)->warnings, __VA_ARGS__)

/* A file that is there. */
struct found {
    const char *path;
    struct lock_key *key; /* the entry for its key; or NULL */
    struct key *private;  /* or NULL */
    bool is_ours, is_exact, is_kept;
};

struct work {
    struct ech_folder *folder;
    struct arena *arena;
    VEC(struct found *) found;
    struct map by_path, by_handle;
};

static const char *path_for(const struct work *work, const struct lock_key *key, bool is_for_retry)
{
    return path_join(work->arena, work->folder->path,
                     arena_printf(work->arena, "%s%s@%s" SUFFIX, is_for_retry ? RETRY : SPARE,
                                  key->id, name_bare(work->arena, key->domain)));
}

static bool is_named_for(const struct work *work, const char *path, const struct lock_key *key)
{
    return text_equal(path, path_for(work, key, true)) ||
           text_equal(path, path_for(work, key, false));
}

static bool examine(const struct work *work, struct found *found, struct error *err)
{
    struct ech_file file;
    struct error ignored;
    struct secret raw;
    struct stat info;

    if (lstat(found->path, &info) != 0 || !S_ISREG(info.st_mode) ||
        (size_t)info.st_size > SECRET_FILE_LIMIT)
        return true;
    if (!secret_read_file(&raw, found->path, err))
        return !text_starts_with(path_base(found->path), RETRY) &&
               !text_starts_with(path_base(found->path), SPARE);
    if (ech_file_parse(work->arena, secret_bytes(&raw), found->path, &(struct keyfile_options){0},
                       &file, &ignored) &&
        file.key && file.configs.count) {
        const struct ech_config *config = &file.configs.items[0];

        found->key = bytes_equal(config->public_key, file.key->public.data)
                         ? ech_key_of(&work->folder->project->lock, config)
                         : NULL;
        found->is_ours =
            found->key && file.configs.count == 1 && is_named_for(work, found->path, found->key);
        found->is_exact = found->is_ours && bytes_equal(config->whole, found->key->config) &&
                          (info.st_mode & 0777) == 0600;
    }
    found->private = file.key;
    secret_release(&raw);
    return true;
}

static bool list_folder(struct work *work, struct error *err)
{
    DIR *listing = opendir(work->folder->path);
    struct strings names = {0};

    if (!listing)
        return errno == ENOENT || fail_read(err, work->folder->path);
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (text_ends_with(entry->d_name, SUFFIX) || new_file_is_temporary(entry->d_name))
            vec_add(work->arena, &names, arena_strdup(work->arena, entry->d_name));
    closedir(listing);
    strings_sort(&names);
    for (size_t i = 0; i < names.count; i++) {
        struct found *found = arena_new(work->arena, struct found);

        found->path = path_join(work->arena, work->folder->path, names.items[i]);
        vec_add(work->arena, &work->found, found);
        map_put(work->arena, &work->by_path, found->path, found);
        if (!examine(work, found, err))
            return false;
        if (found->is_ours)
            map_put(work->arena, &work->by_handle, found->key->handle, found);
    }
    return true;
}

static bool is_selected(const struct ech_folder *folder, const struct lock_key *key)
{
    return key->purpose == PURPOSE_ECH &&
           (!folder->public_name || text_equal(folder->public_name, key->domain));
}

/* Not a revoked one while there is another, since the client would at once use it. */
static const struct lock_key *retry_key(const struct lock_keys *ring)
{
    const struct lock_key *key = lock_ring_find(ring, KEY_ACTIVE);

    key = key ? key : lock_ring_find(ring, KEY_PUBLISHED);
    for (size_t i = ring->count; !key && i--;)
        if (lock_key_in_zone(ring->items[i]) && !ring->items[i]->revoked)
            key = ring->items[i];
    return key ? key : lock_ring_in_zone(ring);
}

/* A copy in the folder needs no passphrase, and outlives a key that was lost. */
static struct key *load(const struct work *work, const struct lock_key *key, struct error *err)
{
    const struct ech_folder *folder = work->folder;
    const struct found *copy = map_get(&work->by_handle, key->handle);

    return copy ? key_copy(copy->private, err)
                : keystore_load(folder->project, key, folder->access, err);
}

static bool plan_key(struct work *work, const struct lock_keys *ring, const struct lock_key *key,
                     struct error *err)
{
    struct ech_folder *folder = work->folder;
    struct ech_export file = {key, .is_for_retry = key == retry_key(ring)};
    struct found *there =
        map_get(&work->by_path, file.path = path_for(work, key, file.is_for_retry));
    bool is_needed = key->state == KEY_PUBLISHED ||
                     (key->state == KEY_ACTIVE && !lock_ring_find(ring, KEY_PUBLISHED));

    if (!lock_key_check_current(key, err))
        return false;
    if (there && !(there->is_ours && there->key == key))
        return fail(err, "%s is not the file of the key %s, and is never overwritten; move it away",
                    file.path, key->id);
    if (there)
        there->is_kept = true;
    file.outcome = there && there->is_exact ? ECH_UNCHANGED : ECH_WRITTEN;
    if (file.outcome == ECH_WRITTEN && !folder->only_checks &&
        !(file.private = load(work, key, err))) {
        if ((is_needed && !key->withdrawn) || keystore_holding(folder->project, key))
            return false;
        warn(folder,
             "the %s key %s is left out, since its private half is not here; the TLS servers will "
             "reject clients that use it",
             lock_key_status(key), key->id);
        folder->lacks_keys = true;
        return true;
    }
    vec_add(work->arena, &folder->files, file);
    return true;
}

static bool plan_keys(struct work *work, struct error *err)
{
    const struct project *project = work->folder->project;
    bool has_any = false;

    for (size_t i = 0; i < project->lock.domains.count; i++) {
        struct lock_keys ring = lock_ring(work->arena, &project->lock,
                                          project->lock.domains.items[i]->name, PURPOSE_ECH, NULL);

        if (!ring.count || !is_selected(work->folder, ring.items[0]))
            continue;
        has_any = true;
        for (size_t j = 0; j < ring.count; j++)
            if (lock_key_in_zone(ring.items[j]) && !plan_key(work, &ring, ring.items[j], err))
                return false;
    }
    return has_any || fail(err,
                           "%s has no ECH key; give an https entry 'ech: {public-name: HOST}', and "
                           "run: domtool key generate ech --missing",
                           project->lock_path);
}

static void warn_of_foreign_file(struct ech_folder *folder, const struct found *found)
{
    const char *name = path_base(found->path);

    if (found->key && !lock_key_in_zone(found->key))
        warn(folder, "%s has the %s key %s, but domtool did not write it; remove it", found->path,
             lock_key_status(found->key), found->key->id);
    else if (!found->key && (text_starts_with(name, RETRY) || text_starts_with(name, SPARE)))
        warn(folder,
             "%s has no key of this lock, and stays; unless another site writes here, see that the "
             "lock is current, as with 'git pull'",
             found->path);
}

static void plan_removals(struct work *work)
{
    for (size_t i = 0; i < work->found.count; i++) {
        const struct found *found = work->found.items[i];

        /* A run that was killed may have left one. */
        if (!found->is_ours && !(found->key && new_file_is_temporary(path_base(found->path))))
            warn_of_foreign_file(work->folder, found);
        /* Another public name's is left to the run that is for it. */
        else if (!found->is_kept && is_selected(work->folder, found->key))
            vec_add(work->arena, &work->folder->files,
                    (struct ech_export){found->key, found->path, .outcome = ECH_REMOVED});
    }
}

static int compare_files(const void *left, const void *right)
{
    const struct ech_export *a = left, *b = right;
    int order = ORDER_OF(a->outcome == ECH_REMOVED, b->outcome == ECH_REMOVED);

    return order ? order : strcmp(a->path, b->path);
}

static bool apply(const struct ech_export *file, struct error *err)
{
    if (file->outcome == ECH_WRITTEN)
        return ech_file_write(file->private, file->key->config, file->path, err);
    return file->outcome == ECH_UNCHANGED ||
           ((unlink(file->path) == 0 || fail_write(err, file->path)) &&
            folder_sync_parent(file->path, err));
}

static bool update(struct work *work, struct error *err)
{
    struct ech_folder *folder = work->folder;

    if (!list_folder(work, err) || !plan_keys(work, err))
        return false;
    plan_removals(work);
    vec_sort(&folder->files, compare_files);
    if (!folder->only_checks && !folder_make_private(folder->path, err))
        return false;
    for (size_t i = 0; i < folder->files.count; i++) {
        folder->is_changed = folder->is_changed || folder->files.items[i].outcome != ECH_UNCHANGED;
        if (!folder->only_checks && !apply(&folder->files.items[i], err))
            return false;
    }
    return true;
}

bool ech_folder_update(struct ech_folder *folder, struct error *err)
{
    const struct project *project = folder->project;
    struct work work = {folder, project->arena};

    if (project->lock.if_lost)
        return fail(err, "%s is missing; %s", project->lock_path, project->lock.if_lost);

    /* Two runs from different locks could each remove the name that the other has kept. */
    int guard = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (guard >= 0)
        flock(guard, LOCK_EX);

    bool ok = update(&work, err);

    if (guard >= 0)
        close(guard);
    for (size_t i = 0; i < work.found.count; i++)
        key_free(work.found.items[i]->private);
    for (size_t i = 0; i < folder->files.count; i++) {
        key_free(folder->files.items[i].private);
        folder->files.items[i].private = NULL;
    }
    return ok;
}

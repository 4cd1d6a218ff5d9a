#include "content/walk.h"

#include "base/path.h"
#include "base/pool.h"
#include "base/text.h"
#include "site/project.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#define KEEP_KEYS_OUT "sign a folder that holds only what is served, and keep the keys outside it"
/* Fewer folders are listed in less time than it takes to start threads. */
#define WORTH_SHARING 16

struct walk {
    struct arena *arena;
    const struct content_request *request;
    struct content *content;
    struct arena *list_arena; /* for the array of `content`, but not its strings */
    const char *real_root;
    size_t jobs;
    atomic_size_t *entries;
    struct error *err;
};

struct folder {
    const char *source, *relative;
    const struct folder *parent;
    dev_t device;
    ino_t inode;
};

struct child {
    const char *name;
    unsigned char type;
};

struct children {
    struct child *items;
    size_t count, capacity;
};

/* One folder's children, shared out among threads. */
struct shared_folder {
    const struct walk *walk;
    const struct folder *folder;
    const struct children *children;
    struct content *parts; /* by child */
    atomic_size_t entries;
    atomic_bool failed;
};

static void add_file(struct walk *walk, struct arena *scratch, const char *source,
                     const char *relative)
{
    const char *path = content_path(scratch, walk->request->prefix, relative);
    struct content_file file = {.source = arena_strdup(walk->arena, source)};

    /* Most paths are the end of their source, and fresh memory is much of a listing's time. */
    file.path = text_ends_with(source, path) ? file.source + strlen(source) - strlen(path)
                                             : arena_strdup(walk->arena, path);
    vec_add(walk->list_arena, walk->content, file);
}

/* All at once, so that a deep tree does not hold a descriptor for each level. */
static bool list_children(struct walk *walk, struct arena *scratch, struct folder *folder,
                          struct children *children)
{
    DIR *stream = opendir(folder->source);
    const struct dirent *entry;
    struct stat info;

    if (!stream)
        return fail_read(walk->err, folder->source);
    for (errno = 0; (entry = readdir(stream)); errno = 0)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            vec_add(scratch, children,
                    (struct child){arena_strdup(scratch, entry->d_name), entry->d_type});

    bool ok = (!errno && fstat(dirfd(stream), &info) == 0) || fail_read(walk->err, folder->source);

    closedir(stream);
    if (!ok)
        return false;
    folder->device = info.st_dev;
    folder->inode = info.st_ino;
    return atomic_fetch_add(walk->entries, children->count) + children->count <=
               CONTENT_MAX_ENTRIES ||
           fail(walk->err, "there are more than %zu files and folders", CONTENT_MAX_ENTRIES);
}

static unsigned char type_of(const char *path, int (*get_status)(const char *, struct stat *))
{
    struct stat info;

    if (get_status(path, &info) != 0)
        return DT_UNKNOWN;
    return S_ISREG(info.st_mode)   ? DT_REG
           : S_ISDIR(info.st_mode) ? DT_DIR
           : S_ISLNK(info.st_mode) ? DT_LNK
                                   : DT_FIFO;
}

static bool follow_link(struct walk *walk, struct arena *scratch, const char **source)
{
    const char *target = path_resolve(scratch, *source);

    if (!target)
        return fail_read(walk->err, arena_printf(scratch, "the target of the link %s", *source));
    if (!path_is_within(target, walk->real_root))
        return fail(walk->err,
                    "the link %s leaves the tree, for %s; copy the target in, or "
                    "--exclude the link",
                    *source, target);
    *source = target;
    return true;
}

static int compare_children(const void *a, const void *b)
{
    return strcmp(((const struct child *)a)->name, ((const struct child *)b)->name);
}

static bool walk_folder(struct walk *walk, struct folder folder);

static bool walk_child(struct walk *walk, struct arena *scratch, const struct folder *folder,
                       const struct child *child)
{
    const char *source = path_join(scratch, folder->source, child->name);
    const char *relative = path_join(scratch, folder->relative, child->name);
    unsigned char own_type = child->type == DT_UNKNOWN ? type_of(source, lstat) : child->type;
    unsigned char type = own_type == DT_LNK ? type_of(source, stat) : own_type;

    if (strcmp(child->name, PRIVATE_FOLDER) == 0 && path_exists(path_join(scratch, source, "keys")))
        return fail(walk->err, "%s holds private keys; " KEEP_KEYS_OUT, source);
    if (content_is_excluded(&walk->request->excludes, relative, type == DT_DIR))
        return true;
    if (own_type == DT_LNK && !follow_link(walk, scratch, &source))
        return false;
    if (type == DT_DIR)
        return walk_folder(
            walk, (struct folder){.source = source, .relative = relative, .parent = folder});
    /* One whose type could not be learnt gets its error when it is opened. */
    if (type != DT_REG && type != DT_UNKNOWN)
        return fail(walk->err, "%s is not a regular file; remove it, or --exclude it", source);
    add_file(walk, scratch, source, relative);
    return true;
}

/* Grows the array once at most. */
static void add_parts(struct arena *arena, struct content *whole, const struct content *parts,
                      size_t count)
{
    size_t total = whole->count;

    for (size_t i = 0; i < count; i++)
        total += parts[i].count;
    whole->items =
        vec_grow(arena, whole->items, whole->count, &whole->capacity, total, sizeof(*whole->items));
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < parts[i].count; j++)
            whole->items[whole->count++] = parts[i].items[j];
}

static void walk_share(struct pool *pool, struct arena *arena, void *context)
{
    struct shared_folder *shared = context;
    struct walk walk = *shared->walk;
    struct error ignored;

    walk.arena = arena;
    walk.jobs = 1;
    walk.entries = &shared->entries;
    walk.err = &ignored;
    for (size_t i; !shared->failed && pool_next(pool, &i);) {
        struct arena scratch = {0};
        struct content part = {0};

        walk.content = &part;
        walk.list_arena = &scratch;
        if (!walk_child(&walk, &scratch, shared->folder, &shared->children->items[i]))
            shared->failed = true;
        add_parts(arena, &shared->parts[i], &part, 1);
        arena_release(&scratch);
    }
}

/* Adds all or nothing. */
static bool walk_together(struct walk *walk, struct arena *scratch, const struct folder *folder,
                          const struct children *children)
{
    struct content *parts = arena_alloc(scratch, children->count, sizeof(*parts));
    struct shared_folder shared = {walk, folder, children, parts, *walk->entries};
    struct arena found = {0};

    pool_run(&found, walk->jobs, children->count, walk_share, &shared);
    if (shared.failed) {
        arena_release(&found);
        return false;
    }
    arena_absorb(walk->arena, &found);
    add_parts(walk->arena, walk->content, parts, children->count);
    *walk->entries = shared.entries;
    return true;
}

static size_t count_folders(const struct children *children)
{
    size_t count = 0;

    for (size_t i = 0; i < children->count; i++)
        count += children->items[i].type == DT_DIR;
    return count;
}

static bool walk_children(struct walk *walk, struct arena *scratch, const struct folder *folder,
                          const struct children *children)
{
    if (walk->jobs > 1 && count_folders(children) >= WORTH_SHARING) {
        if (walk_together(walk, scratch, folder, children))
            return true;
        /* One thread looks again, so that the fault named does not depend on how they ran. */
        walk->jobs = 1;
    }
    for (size_t i = 0; i < children->count; i++)
        if (!walk_child(walk, scratch, folder, &children->items[i]))
            return false;
    return true;
}

static bool walk_folder(struct walk *walk, struct folder folder)
{
    struct arena scratch = {0};
    struct children children = {0};
    bool ok = list_children(walk, &scratch, &folder, &children);

    for (const struct folder *above = folder.parent; ok && above; above = above->parent)
        if (above->device == folder.device && above->inode == folder.inode)
            ok = fail(walk->err,
                      "the link %s leads to a folder that holds it, so the tree has no "
                      "end; remove it, or --exclude it",
                      folder.relative);
    /* Which fault is met first then does not depend on the file system. */
    vec_sort(&children, compare_children);
    ok = ok && walk_children(walk, &scratch, &folder, &children);
    arena_release(&scratch);
    return ok;
}

static bool check_secrets(const struct walk *walk, const char *root)
{
    const struct content_request *request = walk->request;
    const char *keys = request->key_folder ? path_resolve(walk->arena, request->key_folder) : NULL;

    if (text_ends_with(walk->real_root, ".pem") &&
        text_equal(keys, path_folder(walk->arena, walk->real_root)))
        return fail(walk->err, "%s is a private key; " KEEP_KEYS_OUT, root);
    for (size_t i = 0; i < request->secrets.count; i++) {
        const char *secret = path_resolve(walk->arena, request->secrets.items[i]);

        if (secret && path_is_within(secret, walk->real_root))
            return fail(
                walk->err,
                "%s holds %s, so serving it would give the private keys away; " KEEP_KEYS_OUT, root,
                request->secrets.items[i]);
    }
    return true;
}

static bool walk_root(struct walk *walk, const char *root)
{
    size_t before = walk->content->count;

    if (!(walk->real_root = path_resolve(walk->arena, root)))
        return fail_read(walk->err, root);
    if (!check_secrets(walk, root))
        return false;

    unsigned char type = type_of(root, stat);

    if (type == DT_DIR && !walk_folder(walk, (struct folder){.source = root, .relative = "."}))
        return false;
    if (type != DT_DIR && type != DT_REG)
        return fail(walk->err, "%s is neither a folder nor a regular file", root);
    if (type == DT_REG && content_is_excluded(&walk->request->excludes, path_base(root), false))
        return true;
    if (type == DT_REG)
        add_file(walk, walk->arena, type_of(root, lstat) == DT_LNK ? walk->real_root : root,
                 path_base(root));
    return walk->content->count > before || walk->request->may_be_empty ||
           fail(walk->err, "%s holds no files%s; has the site been built?", root,
                walk->request->excludes.count ? " that are not excluded" : "");
}

bool walk_roots(struct arena *arena, const struct content_request *request, struct content *content,
                struct error *err)
{
    atomic_size_t entries = 0;
    struct walk walk = {.arena = arena,
                        .request = request,
                        .content = content,
                        .list_arena = arena,
                        .jobs = request->jobs,
                        .entries = &entries,
                        .err = err};

    for (size_t i = 0; i < request->roots.count; i++)
        if (!walk_root(&walk, request->roots.items[i]))
            return false;
    return true;
}

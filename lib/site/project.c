#include "site/project.h"

#include "base/file.h"
#include "base/path.h"
#include "base/text.h"
#include "dns/name.h"
#include "site/ech_keys.h"
#include "site/served.h"
#include "site/yaml.h"

#include <string.h>
#include <unistd.h>

const char *project_site_in(struct arena *arena, const char *prefix)
{
    const char *usual = arena_printf(arena, "%s" SITE_FILE, prefix),
               *other = arena_printf(arena, "%s" SITE_FILE_SHORT, prefix);

    return path_exists(usual) ? usual : path_exists(other) ? other : NULL;
}

const char *project_find_site(struct arena *arena)
{
    const char *folder = path_resolve(arena, "."), *found;

    for (const char *prefix = ""; !(found = project_site_in(arena, prefix));
         prefix = arena_printf(arena, "../%s", prefix)) {
        if (!folder || strcmp(folder, "/") == 0)
            return NULL;
        folder = path_folder(arena, folder);
    }
    return found;
}

void project_init(struct project *project, struct arena *arena, const char *site_path,
                  const char *key_folder)
{
    const char *folder = path_folder(arena, site_path);
    const char *private_folder = path_join(arena, folder, PRIVATE_FOLDER);

    *project = (struct project){
        .arena = arena,
        .site_path = site_path,
        .lock_path = path_join(arena, folder, LOCK_FILE),
        .private_folder = private_folder,
        .key_folder = key_folder ? key_folder : path_join(arena, private_folder, "keys"),
        .audit_path = path_join(arena, private_folder, "audit.log"),
        .problems = {.arena = arena},
        .mutex = -1,
    };
    lock_init(&project->lock, arena);
}

void project_release(struct project *project)
{
    if (project->mutex >= 0)
        close(project->mutex);
    project->mutex = -1;
}

bool project_claim(struct project *project, struct error *err)
{
    const char *ignore = path_join(project->arena, project->private_folder, ".gitignore");

    return folder_make_private(project->private_folder, err) &&
           file_lock(path_join(project->arena, project->private_folder, "mutex"), &project->mutex,
                     err) &&
           (path_exists(ignore) || file_write(ignore, bytes_of("*\n"), FILE_CREATE, err));
}

bool project_check(struct project *project, struct error *err)
{
    size_t count = project->problems.list.count;

    problems_sort(&project->problems);
    return !count || fail(err, "%zu problem%s to fix first", count, text_plural(count));
}

void project_refresh(struct project *project)
{
    wanted_build(&project->wanted, &project->site, &project->lock, &project->problems);
}

bool project_load_text(struct project *project, struct bytes site_text, struct error *err)
{
    struct bytes lock_text;

    site_parse(&project->site, site_text, project->site_path, &project->problems);
    lock_init(&project->lock, project->arena);
    if (path_exists(project->lock_path)) {
        if (!file_read_text(project->arena, project->lock_path, YAML_MAX_FILE, &lock_text, err))
            return false;
        lock_parse(&project->lock, lock_text, project->lock_path, &project->problems);
    }
    project_refresh(project);
    return project_check(project, err);
}

static void warn_of_second_site(struct project *project)
{
    const char *other =
        path_join(project->arena, path_folder(project->arena, project->site_path), SITE_FILE_SHORT);

    if (text_equal(path_base(project->site_path), SITE_FILE) && path_exists(other))
        strings_add_printf(project->arena, &project->problems.warnings,
                           "%s is not read, since there is %s beside it", other, SITE_FILE);
}

bool project_load(struct project *project, struct error *err)
{
    struct bytes text;

    warn_of_second_site(project);
    return file_read_text(project->arena, project->site_path, YAML_MAX_FILE, &text, err) &&
           project_load_text(project, text, err);
}

bool project_write_lock(struct project *project, struct error *err)
{
    struct arena scratch = {0};
    struct buffer text = {0};
    struct error ignored;
    struct bytes old;

    served_record(&project->site, &project->lock);
    lock_write(&project->lock, &text);

    bool ok =
        (text.size <= YAML_MAX_FILE || file_too_large(project->lock_path, YAML_MAX_FILE, err)) &&
        ((file_read_text(&scratch, project->lock_path, YAML_MAX_FILE, &old, &ignored) &&
          bytes_equal(old, buffer_bytes(&text))) ||
         file_write(project->lock_path, buffer_bytes(&text), FILE_REPLACE, err));

    buffer_release(&text);
    arena_release(&scratch);
    return ok;
}

bool project_save_lock(struct project *project, struct error *err)
{
    bool ok = project_write_lock(project, err);

    project_refresh(project);
    return ok;
}

struct strings project_key_owners(const struct project *project, const struct lock_key *key)
{
    struct strings owners = purpose_owners(project->arena, key->purpose, key->domain, key->id);
    const struct site_ring *section = orphans_section_of(&project->site, key);

    for (size_t i = 0; section && i < section->uses.count; i++)
        if (section->uses.items[i].is_wanted)
            vec_add(project->arena, &owners, section->uses.items[i].owner);
    return owners;
}

static bool selects_any(const struct strings *names, struct strings owners)
{
    for (size_t i = 0; i < owners.count; i++)
        if (wanted_is_selected(names, owners.items[i]))
            return true;
    return false;
}

static void refuse_overtaken_keys(struct project *project, const struct strings *names)
{
    for (size_t i = 0; i < project->lock.domains.count; i++) {
        const struct lock_domain *domain = project->lock.domains.items[i];

        for (size_t j = 0; j < domain->keys.count; j++) {
            const struct lock_key *key = domain->keys.items[j];

            if (key->overtaken.why && selects_any(names, project_key_owners(project, key)))
                problems_add(&project->problems, key->place, key->overtaken.fix, "%s",
                             key->overtaken.why);
        }
    }
}

static void warn_of_orphan(struct arena *arena, const struct orphan *orphan,
                           struct strings *warnings)
{
    if (orphan_is_abandoned(orphan))
        strings_add_printf(arena, warnings, "%s; %s", orphan_message(arena, orphan),
                           orphan_fix(arena, orphan));
}

static void warn_of_pasted_keys(const struct project *project, const struct wanted_set *set,
                                struct strings *warnings)
{
    for (size_t i = 0; i < set->records.count; i++) {
        const struct record *record = &set->records.items[i];
        const struct lock_key *key = ech_unheld_key(project->arena, &project->lock, record);

        if (key)
            strings_add_printf(project->arena, warnings,
                               "%s:%u: the pasted ech has the %s key %s, which the TLS servers "
                               "would reject; write 'ech: {public-name: %s}'",
                               record->place.file, record->place.line, lock_key_status(key),
                               key->id, name_bare(project->arena, key->domain));
    }
}

void project_warn_of_shared_rings(const struct project *project, const struct strings *names,
                                  struct strings *warnings)
{
    struct arena *arena = project->arena;

    for (size_t i = 0; i < project->site.rings.count; i++) {
        const struct site_ring *ring = project->site.rings.items[i];

        if (!wanted_first_use(names, ring))
            continue;

        struct lock_keys keys =
            lock_ring(arena, &project->lock, ring->domain->name, ring->purpose, NULL);
        const struct lock_key *key = ech_unloaded_key(&keys);

        served_warn_of_edits(arena, ring->domain, &project->lock, warnings);
        if (key)
            strings_add_printf(arena, warnings,
                               "the TLS servers are not known to hold the ECH key %s, and would "
                               "reject clients; before the records are served, %s",
                               key->id, ech_load_advice(arena, key));
    }
    for (size_t i = 0; i < project->wanted.sets.count; i++) {
        const struct wanted_set *set = project->wanted.sets.items[i];

        if (set->type == TYPE_HTTPS && wanted_is_selected(names, set->owner))
            warn_of_pasted_keys(project, set, warnings);
    }
    for (size_t i = 0; i < project->wanted.orphans.count; i++)
        if (purposes[project->wanted.orphans.items[i].section->purpose].is_shared)
            warn_of_orphan(arena, &project->wanted.orphans.items[i], warnings);
}

void project_warn_of_keyless_rings(const struct project *project, const struct strings *names,
                                   struct strings *warnings)
{
    for (size_t i = 0; i < project->wanted.missing_keys.count; i++) {
        const struct missing_key *missing = &project->wanted.missing_keys.items[i];

        if (missing->follows_revocation && wanted_is_selected(names, missing->owner))
            strings_add_printf(project->arena, warnings, "%s; %s", missing->message, missing->fix);
    }
}

static void warn_of_edits(struct project *project, const struct strings *names,
                          struct strings *warnings)
{
    struct arena *arena = project->arena;

    for (size_t i = 0; i < project->site.domains.count; i++)
        if (wanted_is_selected(names, project->site.domains.items[i]->name))
            served_warn_of_edits(arena, project->site.domains.items[i], &project->lock, warnings);
    for (size_t i = 0; i < project->wanted.orphans.count; i++) {
        const struct orphan *orphan = &project->wanted.orphans.items[i];

        if (!purposes[orphan->section->purpose].is_shared &&
            wanted_is_selected(names, orphan->section->domain->name))
            warn_of_orphan(arena, orphan, warnings);
    }
    project_warn_of_shared_rings(project, names, warnings);
    project_warn_of_keyless_rings(project, names, warnings);
}

bool project_check_publishable(struct project *project, const struct strings *names,
                               struct strings *warnings, struct error *err)
{
    refuse_overtaken_keys(project, names);
    warn_of_edits(project, names, warnings);
    for (size_t i = 0; i < project->wanted.missing_keys.count; i++) {
        const struct missing_key *missing = &project->wanted.missing_keys.items[i];

        if (!missing->follows_revocation && wanted_is_selected(names, missing->owner))
            problems_add(&project->problems, missing->place, missing->fix, "%s", missing->message);
    }
    return project_check(project, err);
}

static bool reject_shared_id(const struct lock_keys *keys, struct error *err)
{
    return fail(err, "%zu domains have a key %s; say which, as in %s or %s", keys->count,
                keys->items[0]->id, keys->items[0]->handle, keys->items[1]->handle);
}

struct lock_key *project_key(const struct project *project, const char *text, const char *usual,
                             struct error *err)
{
    const char *id, *domain;

    if (!lock_id_split(project->arena, text, &id, &domain, err))
        return NULL;

    struct lock_keys keys = lock_namesakes(&project->lock, id);
    struct lock_key *key = domain ? lock_find_key(&project->lock, domain, id)
                                  : lock_find_near(&project->lock, usual, id);

    if (!key && !domain && keys.count)
        reject_shared_id(&keys, err);
    else if (!key)
        error_set(err, STATUS_INVALID, "%s has no key %.300s; see 'domtool key list'",
                  project->lock_path, text);
    return key;
}

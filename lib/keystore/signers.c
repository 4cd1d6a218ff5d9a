#include "keystore/signers.h"

#include "dns/name.h"
#include "keystore/bundle.h"
#include "keystore/turn.h"
#include "site/served.h"

#include <string.h>
#include <strings.h>

struct opening {
    struct signers *signers;
    const struct signer_request *request;
    struct arena *arena;
    struct error *err;
};

static const struct key *own(struct signers *signers, struct key *key)
{
    vec_add(signers->arena, &signers->owned, key);
    return key;
}

static const char *label_of(const struct opening *opening, const char *id)
{
    const struct site_domain *domain = opening->signers->domain;
    const char *typed = opening->request->qualifier, *name = domain ? domain->name : NULL;

    if (!opening->request->qualifies)
        return id;
    if (!name && typed)
        name = name_from_user(opening->arena, typed, NAME_ANY, opening->err);
    else if (!name)
        error_set(opening->err, STATUS_INVALID,
                  "--qualify needs --domain, the domain that the key is published under");
    return name ? arena_printf(opening->arena, "%s@%s", id, name_bare(opening->arena, name)) : NULL;
}

static bool add_signer(const struct opening *opening, const char *id, const struct key *key,
                       const char *path)
{
    struct signers *signers = opening->signers;
    const char *label = label_of(opening, id);

    if (!label || !dive_key_id_check(id, opening->err))
        return false;
    if (!purpose_check_algorithm(PURPOSE_DIVE, key->public.algorithm, opening->err))
        return fail_within(opening->err, "%s", path);
    for (size_t i = 0; i < signers->list.count; i++)
        if (strcasecmp(label, signers->list.items[i].label) == 0)
            return fail(opening->err,
                        "the Key ID %s is given twice, and may stand only once in a header", id);
    vec_add(opening->arena, &signers->list, (struct dive_signer){label, key});
    if (!key->device.uri)
        vec_add(opening->arena, &signers->files, path);
    else if ((path = token_pin_file(opening->arena, key->device.uri)))
        vec_add(opening->arena, &signers->pin_files, path);
    return true;
}

static bool check_may_sign(const struct opening *opening, struct lock_key *key)
{
    const struct site_domain *domain = site_find(&opening->request->project->site, key->domain);
    struct signers *signers = opening->signers;

    if (key->revoked || !lock_key_in_zone(key))
        return fail(opening->err, "the key %s is %s, and signs no more", key->id,
                    lock_key_status(key));
    if (!lock_key_check_current(key, opening->err))
        return false;
    if (key->purpose != PURPOSE_DIVE || !domain || !domain->dive ||
        (signers->domain && signers->domain != domain))
        return fail(opening->err, "%s is not a DIVE key of %s", key->id,
                    signers->domain ? name_bare(opening->arena, signers->domain->name)
                                    : "a domain in the site file");
    if (key->state == KEY_PUBLISHED)
        strings_add_printf(opening->arena, &signers->warnings,
                           "clients may not see the key %s yet; see 'domtool rotate status'",
                           key->id);
    signers->domain = domain;
    vec_add(opening->arena, &signers->locked, key);
    return true;
}

static bool add_stored_key(const struct opening *opening, struct lock_key *entry)
{
    const struct project *project = opening->request->project;

    if (!entry || !check_may_sign(opening, entry))
        return false;
    keystore_warn(project, entry, &opening->request->access, &opening->signers->warnings);

    const struct key *key = own(
        opening->signers, keystore_load(project, entry, &opening->request->access, opening->err));

    return key && add_signer(opening, entry->id, key, keystore_path(project, entry));
}

/* The domain that a Key ID or a key is taken for, where several have it; or NULL. */
static const char *usual_domain(const struct opening *opening)
{
    return opening->signers->domain ? opening->signers->domain->name : NULL;
}

/* The lock's entry for that key: of the domain that is meant, if that has it. */
static struct lock_key *entry_by_value(const struct opening *opening, const struct key *key,
                                       const char *domain, const char *id)
{
    const struct lock *lock = &opening->request->project->lock;
    struct lock_keys entries = lock_entries_of(lock, key->public);
    struct lock_key *found = domain ? lock_find_public(lock, key->public, domain) : NULL;

    if (found || !(found = lock_find_public(lock, key->public, NULL)) || found->revoked)
        return found;
    for (size_t i = 0; id && i < entries.count; i++)
        if (strcasecmp(entries.items[i]->id, id) == 0)
            found = entries.items[i];
    for (size_t i = 0; !domain && !id && i < entries.count; i++) {
        if (lock_key_in_zone(entries.items[i]) && strcmp(entries.items[i]->id, found->id) != 0) {
            strings_add_printf(
                opening->arena, &opening->signers->warnings,
                "several domains have this key, so it signs as %s, for %s; --domain chooses",
                found->id, name_bare(opening->arena, found->domain));
            break;
        }
    }
    return found;
}

/* Under one Key ID, headers may serve several domains, unless they would differ for them. */
static bool check_domain_is_clear(const struct opening *opening, const struct lock_key *entry)
{
    const struct project *project = opening->request->project;
    const struct site_domain *own = site_find(&project->site, entry->domain);
    struct lock_keys twins = lock_entries_of(&project->lock, entry->public);

    for (size_t i = 0; own && own->dive && i < twins.count; i++) {
        const struct site_domain *other = site_find(&project->site, twins.items[i]->domain);

        if (other && other != own && other->dive && lock_key_in_zone(twins.items[i]) &&
            strcasecmp(twins.items[i]->id, entry->id) == 0 &&
            (opening->request->qualifies || other->dive->policy.draft != own->dive->policy.draft ||
             other->dive->keys.hash != own->dive->keys.hash ||
             strcmp(twins.items[i]->id, entry->id) != 0))
            return fail(opening->err,
                        "%s and %s both have this key, and need different headers; give --domain",
                        name_bare(opening->arena, own->name),
                        name_bare(opening->arena, other->name));
    }
    return true;
}

/* A lock that knows the key, or its id, has the last word. */
static bool add_key_file(const struct opening *opening, const char *source, const char *given)
{
    const char *path = keystore_source_name(source);
    const struct project *project = opening->request->project;
    const struct key *key = own(
        opening->signers, keystore_read_private(source, &opening->request->access, opening->err));
    const char *id = given, *domain = NULL;

    if (!key ||
        (given && project && !lock_id_split(opening->arena, given, &id, &domain, opening->err)))
        return false;

    struct lock_key *same =
        project ? entry_by_value(opening, key, domain ? domain : usual_domain(opening), id) : NULL;
    struct lock_key *entry = same;

    if (id && project && !(same && same->revoked)) {
        entry = NULL;
        if ((domain || lock_namesakes(&project->lock, id).count) &&
            !(entry =
                  project_key(project, given,
                              same && !usual_domain(opening) ? same->domain : usual_domain(opening),
                              opening->err)))
            return false;
    }
    if (project && !(entry && entry == same) &&
        !keystore_check_not_revoked(&project->lock, key->public, path, opening->err))
        return false;
    if (!entry && same)
        strings_add_printf(opening->arena, &opening->signers->warnings,
                           "%s is the %s key %s, and the lock has no key %s; unless that id is "
                           "published in another way, clients will refuse every file",
                           path, lock_key_status(same), same->id, id);
    if (!entry)
        return id ? add_signer(opening, id, key, path)
                  : fail(opening->err, "--key needs --key-id, the Key ID that it has in DNS");
    if (!public_key_equal(entry->public, key->public))
        return fail(opening->err, "%s is not the key that %s has as %s", path, project->lock_path,
                    entry->id);
    return (domain || usual_domain(opening) || check_domain_is_clear(opening, entry)) &&
           check_may_sign(opening, entry) && add_signer(opening, entry->id, key, path);
}

/* Adds to the error for one of the keys of a rollover. */
static void advise_on_pair(struct key_holder holder, const struct lock_keys *keys, size_t failed,
                           struct error *err)
{
    const struct lock_key *active = keys->items[0], *old = keys->items[failed ? failed : 1];
    enum holding holding = holder.holding(holder.context, keys->items[failed]);

    if (holding && holding != HOLDING_PLAIN &&
        (holder.holding(holder.context, active) == HOLDING_TOKEN ||
         holder.holding(holder.context, old) == HOLDING_TOKEN))
        error_set(err, err->status,
                  "%s; %s and %s both sign, so where their secrets differ, a token's URI needs "
                  "pin-source=FILE; if the old key is lost, give --key-id %s",
                  err->text, active->id, old->id, active->id);
    else if (holding == HOLDING_ENCRYPTED)
        error_set(err, err->status,
                  "%s; %s and %s both sign, so one passphrase file must open both: see "
                  "'domtool key passwd'",
                  err->text, active->id, old->id);
}

static bool add_current_keys(const struct opening *opening)
{
    const struct signer_request *request = opening->request;
    struct key_holder holder = request->access.bundle ? key_bundle_holder(request->access.bundle)
                                                      : keystore_holder(request->project);
    struct lock_keys keys;

    if (!turn_keys(request->project, request->domain, holder, &keys, &opening->signers->warnings,
                   opening->err))
        return false;
    for (size_t i = 0; i < keys.count; i++) {
        if (add_stored_key(opening, keys.items[i]))
            continue;
        if (keys.count > 1)
            advise_on_pair(holder, &keys, i, opening->err);
        return false;
    }
    return true;
}

static bool add_named_keys(const struct opening *opening)
{
    const struct project *project = opening->request->project;
    const struct strings *paths = &opening->request->paths, *ids = &opening->request->ids;
    struct signers *signers = opening->signers;

    for (size_t i = 0; i < paths->count; i++)
        if (!add_key_file(opening, paths->items[i], ids->count ? ids->items[i] : NULL))
            return false;
    for (size_t i = 0; !paths->count && i < ids->count; i++)
        if (!add_stored_key(
                opening, project_key(project, ids->items[i], usual_domain(opening), opening->err)))
            return false;
    if (signers->locked.count)
        turn_warn_of_omissions(project, &signers->locked, &signers->warnings);
    return true;
}

bool signers_check_request(const struct signer_request *request, struct error *err)
{
    size_t paths = request->paths.count, ids = request->ids.count;

    if (paths && ids && paths != ids)
        return fail(err, "each --key needs its own --key-id");
    return (paths <= DIVE_MAX_ENTRIES && ids <= DIVE_MAX_ENTRIES) ||
           fail(err, "at most %d keys can sign at once", DIVE_MAX_ENTRIES);
}

bool signers_open(struct signers *signers, const struct signer_request *request, struct error *err)
{
    const struct opening opening = {signers, request, signers->arena, err};
    bool names_keys = request->paths.count || request->ids.count;

    signers->domain = request->domain;
    if (!(names_keys ? add_named_keys : add_current_keys)(&opening))
        return false;
    if (signers->domain)
        served_warn_of_edits(signers->arena, signers->domain, &request->project->lock,
                             &signers->warnings);
    return true;
}

unsigned signers_allowed_hashes(const struct signers *signers)
{
    return signers->locked.count ? signers->domain->dive->keys.record.allowed_hashes
                                 : DIVE_ANY_HASH;
}

bool signers_check_settings(struct signers *signers, enum dive_draft draft, enum hash hash,
                            struct error *err)
{
    const struct site_dive *dive = signers->domain ? signers->domain->dive : NULL;

    if (dive && draft != dive->policy.draft)
        strings_add_printf(
            signers->arena, &signers->warnings,
            "the policy names draft %s, so clients will not read these headers until it changes",
            dive_draft_names[dive->policy.draft]);
    if (signers->list.count > DIVE_ADVISED_ENTRIES)
        strings_add_printf(signers->arena, &signers->warnings,
                           "the draft advises at most %d signatures, since headers have limits",
                           DIVE_ADVISED_ENTRIES);
    if (dive && !(signers_allowed_hashes(signers) & HASH_BIT(hash)))
        return fail(err, "%s:%u: allowed-hash does not list %s, so clients would refuse every file",
                    dive->keys.place.file, dive->keys.place.line, hash_names[hash]);
    return true;
}

void signers_release(struct signers *signers)
{
    for (size_t i = 0; i < signers->owned.count; i++)
        key_free(signers->owned.items[i]);
    signers->owned.count = 0;
}

#include "content/keyring.h"

#include "base/text.h"
#include "dns/name.h"
#include "dns/suffix.h"

bool keyring_init_dns(struct keyring *keyring, const struct dive_client *client, const char *host,
                      struct error *err)
{
    *keyring = (struct keyring){.client = client, .mutex = PTHREAD_MUTEX_INITIALIZER};
    if (!dive_find_policy(client, host, &keyring->coverage, err))
        return false;
    /* Keys may be published before the policy is. */
    if (!keyring->coverage.domain)
        keyring->coverage.domain = suffix_registered_domain(host);
    return true;
}

bool keyring_init_lock(struct keyring *keyring, const struct project *project, const char *host,
                       struct error *err)
{
    const struct site_domain *domain = site_dive_domain_of(&project->site, host);

    *keyring = (struct keyring){.project = project, .mutex = PTHREAD_MUTEX_INITIALIZER};
    if (!domain)
        return fail(err, "no dive section of %s covers %s", project->site_path,
                    name_bare(project->arena, host));
    keyring->coverage = (struct dive_coverage){host, domain->name, NULL, domain->dive->policy};
    return true;
}

void keyring_release(struct keyring *keyring)
{
    arena_release(&keyring->arena);
    pthread_mutex_destroy(&keyring->mutex);
}

static struct dive_resolution from_lock(struct keyring *keyring, const struct dive_entry *entry)
{
    const struct lock_key *key = lock_find_key(&keyring->project->lock, entry->id);
    const char *level = entry->qualifier ? entry->qualifier : keyring->coverage.domain;
    const struct site_domain *domain = site_find(&keyring->project->site, level);
    struct dive_resolution resolution = {.id = entry->id, .reason = REASON_KEY_NOT_FOUND};

    if (!key || key->purpose != PURPOSE_DIVE || !text_equal(key->domain, level) || !domain ||
        !domain->dive || !name_is_within(keyring->coverage.host, level))
        resolution.detail = "the lock has no such key for this domain";
    else if (key->revoked || !lock_key_in_zone(key))
        resolution.detail = arena_printf(&keyring->arena, "it is %s", lock_key_status(key));
    else if (key->overtaken.why)
        resolution.detail = key->overtaken.why;
    else
        resolution = (struct dive_resolution){
            .id = entry->id, .found = true, .key = wanted_dive_key(domain, key)};
    return resolution;
}

static struct dive_resolution find(void *context, const struct dive_entry *entry, bool fresh)
{
    struct keyring *keyring = context;
    struct arena *arena = &keyring->arena, scratch = {0};
    const char *label =
        arena_printf(&scratch, "%s@%s", entry->id, entry->qualifier ? entry->qualifier : "");

    (void)fresh;
    pthread_mutex_lock(&keyring->mutex);

    struct dive_resolution *known = map_get(&keyring->known, label);

    if (!known) {
        known = arena_new(arena, struct dive_resolution);
        *known = keyring->client ? dive_find_key(keyring->client, &keyring->coverage, entry, true)
                                 : from_lock(keyring, entry);
        known->id = arena_strdup(arena, entry->id);
        map_put(arena, &keyring->known, arena_strdup(arena, label), known);
    }
    pthread_mutex_unlock(&keyring->mutex);
    arena_release(&scratch);
    return *known;
}

struct dive_key_source keyring_source(struct keyring *keyring)
{
    return (struct dive_key_source){find, keyring};
}

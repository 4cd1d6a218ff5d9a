#include "content/keyring.h"

#include "base/text.h"
#include "dns/name.h"
#include "dns/suffix.h"

bool keyring_init(struct keyring *keyring, struct dive_directory source, const char *host,
                  enum dive_draft draft, struct error *err)
{
    struct dive_coverage *coverage = &keyring->coverage;

    *keyring = (struct keyring){source, host, .mutex = PTHREAD_MUTEX_INITIALIZER};
    if (!source.find_policy(source.context, host, coverage, err))
        return false;
    if (coverage->policy.scopes.count)
        return true;
    keyring->unchecked = coverage->domain ? "the policy has no scope" : coverage->why_not;
    if (!coverage->domain) {
        coverage->domain = suffix_registered_domain(host);
        coverage->policy.draft = draft;
    }
    coverage->policy.scopes = strings_split(&keyring->arena, DIVE_STRICT, " ");
    return true;
}

void keyring_release(struct keyring *keyring)
{
    arena_release(&keyring->arena);
    pthread_mutex_destroy(&keyring->mutex);
}

static struct dive_coverage *learn_policy(struct keyring *keyring, const char *host,
                                          struct error *err)
{
    const struct dive_coverage *own = &keyring->coverage;
    struct dive_coverage *found = arena_new(&keyring->arena, struct dive_coverage);

    host = host ? arena_strdup(&keyring->arena, host) : NULL;
    if (!keyring->source.find_policy(keyring->source.context, host, found, err))
        return NULL;
    /* What is supposed of the policy holds for all hosts under it. */
    if (found->domain ? text_equal(found->domain, own->domain)
                      : own->why_not && host && name_is_within(host, own->domain))
        *found = (struct dive_coverage){host, own->domain, own->why_not, own->policy};
    map_put(&keyring->arena, &keyring->policies, host ? host : "", found);
    return found;
}

static bool find_policy(void *context, const char *host, struct dive_coverage *coverage,
                        struct error *err)
{
    struct keyring *keyring = context;

    pthread_mutex_lock(&keyring->mutex);

    const struct dive_coverage *known = text_equal(host, keyring->url_host)
                                            ? &keyring->coverage
                                            : map_get(&keyring->policies, host ? host : "");

    if (known || (known = learn_policy(keyring, host, err)))
        *coverage = *known;
    pthread_mutex_unlock(&keyring->mutex);
    return known;
}

static struct dive_resolution find_key(void *context, const struct dive_coverage *coverage,
                                       const struct dive_entry *entry, bool fresh)
{
    struct keyring *keyring = context;
    struct arena *arena = &keyring->arena, scratch = {0};
    const char *label = arena_printf(&scratch, "%s@%s %s", entry->id,
                                     entry->qualifier ? entry->qualifier : "", coverage->host);

    (void)fresh;
    pthread_mutex_lock(&keyring->mutex);

    struct dive_resolution *known = map_get(&keyring->keys, label);

    if (!known) {
        known = arena_new(arena, struct dive_resolution);
        *known = keyring->source.find_key(keyring->source.context, coverage, entry, true);
        known->id = arena_strdup(arena, entry->id);
        known->level = known->level ? arena_strdup(arena, known->level) : NULL;
        map_put(arena, &keyring->keys, arena_strdup(arena, label), known);
    }
    pthread_mutex_unlock(&keyring->mutex);
    arena_release(&scratch);
    return *known;
}

struct dive_directory keyring_directory(struct keyring *keyring)
{
    return (struct dive_directory){find_policy, find_key, keyring};
}

static struct dive_resolution find_own_key(void *context, const struct dive_entry *entry,
                                           bool fresh)
{
    return find_key(context, &((struct keyring *)context)->coverage, entry, fresh);
}

struct dive_key_source keyring_source(struct keyring *keyring)
{
    return (struct dive_key_source){find_own_key, keyring};
}

#include "adopt/keys.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "crypto/private.h"
#include "dns/name.h"
#include "domainauth/pem.h"
#include "site/served.h"

static const char *digest_text(struct arena *arena, const struct digest *digest)
{
    return hex_encode(arena, digest_bytes(digest));
}

/* Frees the key. */
static bool offer_key(struct adoption *adoption, const char *path, struct key *key,
                      struct error *err)
{
    struct arena *arena = adoption->arena;
    struct organisation_key *offered = arena_new(arena, struct organisation_key);

    if (!key)
        return false;
    offered->public =
        (struct public_key){key->public.algorithm, arena_bytes(arena, key->public.data)};
    offered->path = path;
    key_free(key);
    if (!algorithm_is_rsa(offered->public.algorithm))
        return fail(err, "%s is an %s key, and DomainAuth's are RSA", path,
                    algorithm_names[offered->public.algorithm]);
    for (enum hash hash = HASH_SHA256; domainauth_digest_names[hash]; hash++) {
        struct digest digest = digest_of(hash, offered->public.data);
        const char *text = digest_text(arena, &digest);

        if (map_get(&adoption->organisation_keys_by_digest, text))
            return true;
        map_put(arena, &adoption->organisation_keys_by_digest, text, offered);
    }
    vec_add(arena, &adoption->organisation_keys, offered);
    return true;
}

bool keys_offer_file(struct adoption *adoption, const char *path,
                     const struct keyfile_options *options, struct error *err)
{
    struct certificates certificates = {0};
    struct secret contents = {0};
    struct error ignored;

    if (!secret_read_file(&contents, path, err))
        return false;

    struct bytes file = secret_bytes(&contents);
    bool ok = true;

    if (private_key_is_in(file) ||
        !pem_read_certificates(adoption->arena, file, &certificates, &ignored)) {
        certificates.count = 0;
        ok = offer_key(adoption, path, keyfile_parse(file, path, options, err), err);
    }
    for (size_t i = 0; ok && i < certificates.count; i++)
        ok = offer_key(adoption, path,
                       keyfile_parse(certificates.items[i]->key_info, path, options, err), err);
    secret_release(&contents);
    return ok;
}

const struct public_key *keys_find_named(struct adoption *adoption, const char *domain,
                                         const struct domainauth_record *record)
{
    const struct lock_domain *locked = lock_find_domain(&adoption->project->lock, domain);
    struct organisation_key *offered = map_get(&adoption->organisation_keys_by_digest,
                                               digest_text(adoption->arena, &record->key_id));

    if (offered && domainauth_record_names_key(record, offered->public)) {
        offered->is_used = true;
        return &offered->public;
    }
    for (size_t i = 0; locked && i < locked->keys.count; i++)
        if (domainauth_record_names_key(record, locked->keys.items[i]->public))
            return &locked->keys.items[i]->public;
    return NULL;
}

/* A DIVE key goes by its Key ID. DomainAuth's has none in DNS. */
static const struct lock_key *entry_for(const struct adoption *adoption, const struct lock_key *key)
{
    const struct lock *lock = &adoption->project->lock;
    struct lock_keys ring = lock_ring_of(adoption->arena, lock, key);

    for (size_t i = 0; key->purpose == PURPOSE_DOMAINAUTH && i < ring.count; i++)
        if (public_key_equal(ring.items[i]->public, key->public))
            return ring.items[i];
    return lock_find_key(lock, key->domain, key->id);
}

const char *keys_objection(const struct adoption *adoption, const struct lock_key *key)
{
    struct arena *arena = adoption->arena;
    const struct lock *lock = &adoption->project->lock;
    const struct lock_key *known = entry_for(adoption, key);
    const struct lock_key *former = known ? NULL : lock_former_use(lock, key->public, key->domain);
    const char *revoked = lock_revoked_as(lock, key->public);
    struct lock_keys ring = lock_ring_of(arena, lock, key);

    if (revoked)
        return arena_printf(arena, "the key was revoked as %s, and is never used again", revoked);
    if (known && !public_key_equal(known->public, key->public))
        return arena_printf(arena, "the lock has another key as %s, and keeps that", known->id);
    if (known && (known->revoked || !lock_key_in_zone(known)))
        return arena_printf(arena, "the lock has it as %s", lock_key_status(known));
    if (former)
        return arena_printf(arena, "the lock has the key as %s, which is %s", former->handle,
                            lock_key_status(former));
    if (!known && lock_ring_withdrawn(&ring) && lock_ring_in_zone(&ring))
        return "the lock has the protocol as being withdrawn";
    return NULL;
}

static bool ring_has_key(const struct adoption *adoption, const struct adopted_domain *domain,
                         const struct lock_key *key)
{
    struct lock_keys ring = lock_ring_of(adoption->arena, &adoption->project->lock, key);

    for (size_t i = 0; i < domain->keys.count; i++)
        if (domain->keys.items[i].purpose == key->purpose &&
            text_equal(domain->keys.items[i].service, key->service))
            return true;
    return lock_ring_in_zone(&ring);
}

/* The others stand by, since no rollover removes such a key, and one of them may sign as well. */
void keys_propose(struct adoption *adoption, struct adopted_domain *domain, struct lock_key key)
{
    if (entry_for(adoption, &key))
        return;
    key.state = ring_has_key(adoption, domain, &key) ? KEY_STANDBY : KEY_ACTIVE;
    key.created = adoption->now;
    key.activated = key.state == KEY_ACTIVE || key.purpose == PURPOSE_DIVE ? adoption->now : 0;
    key.served.negative_ttl = domain->negative_ttl;
    if (key.purpose == PURPOSE_DIVE && domain->is_on_every_server && !domain->has_unvalidated_key)
        key.seen = adoption->now;
    vec_add(adoption->arena, &domain->keys, key);
}

/* Of a policy that the lock already manages, a foreign stamp must go on showing a stale lock. */
static void enter_policy(struct adoption *adoption, const struct adopted_domain *domain)
{
    struct lock *lock = &adoption->project->lock;
    int64_t stamp = domain->policy.invalidate_keys_cache;

    if (lock_ring(adoption->arena, lock, domain->name, PURPOSE_DIVE, NULL).count ||
        (!stamp && !domain->keys.count))
        return;

    struct lock_domain *locked = lock_add_domain(lock, domain->name);

    if (!locked->stamp && stamp <= TIME_MAX)
        locked->stamp = stamp;
    served_keep_largest(&locked->served, (struct served_lifetimes){
                                             domain->policy_ttl,
                                             time_earlier(domain->policy.cache, DIVE_MAX_CACHE)});
}

void keys_enter(struct adoption *adoption, const struct adopted_domain *domain)
{
    if (domain->has_policy)
        enter_policy(adoption, domain);
    for (size_t i = 0; i < domain->keys.count; i++) {
        const struct lock_key *key = &domain->keys.items[i];

        /* publish removes the record of a DomainAuth key that has no entry. DIVE's it keeps. */
        if (key->purpose == PURPOSE_DOMAINAUTH && adoption->has_site &&
            !(domain->known && site_find_service(domain->known, key->service)))
            adoption->waiting_keys++;
        else
            vec_add(adoption->arena, &adoption->new_keys,
                    lock_add_key(&adoption->project->lock, key));
    }
}

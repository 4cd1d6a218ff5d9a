#include "domainauth/credentials.h"

#include "base/text.h"
#include "domainauth/bundle.h"
#include "domainauth/pem.h"

bool credentials_add_certificates(struct arena *arena, struct credentials *credentials,
                                  struct bytes file, struct error *err)
{
    struct certificates *given = &credentials->given;

    if (!pem_read_certificates(arena, file, given, err))
        return false;
    for (size_t i = 0; i < given->count; i++)
        if (given->items[i]->common_name && text_ends_with(given->items[i]->common_name, "."))
            credentials->organisation = given->items[i];
    return true;
}

bool credentials_set_member_id(struct arena *arena, struct credentials *credentials,
                               struct bytes der, struct error *err)
{
    struct bundle bundle;

    if (!bundle_parse(arena, der, &bundle, err))
        return false;
    if (!bundle.member)
        return fail(err, "it is a signature, not a Member Id Bundle");
    credentials->given = bundle.intermediates;
    vec_add(arena, &credentials->given, bundle.member);
    vec_add(arena, &credentials->given, bundle.organisation);
    credentials->organisation = bundle.organisation;
    credentials->chain = bundle.chain;
    return true;
}

static bool certifies(const struct certificate *certificate, const struct key *key)
{
    return bytes_equal(certificate->key_info, key->public.data);
}

bool credentials_are_organisation(const struct credentials *credentials)
{
    return !credentials->organisation || certifies(credentials->organisation, credentials->key);
}

static const struct certificate *first_of_key(const struct certificates *given,
                                              const struct key *key)
{
    for (size_t i = 0; i < given->count; i++)
        if (certifies(given->items[i], key))
            return given->items[i];
    return NULL;
}

static const struct certificate *last_issuer_of(const struct certificates *given,
                                                const struct certificate *below)
{
    for (size_t i = given->count; i--;)
        if (given->items[i] != below &&
            certificate_names_match(given->items[i]->subject, below->issuer))
            return given->items[i];
    return NULL;
}

/* From the key's own certificate upwards, so that no stray one is passed on. */
static bool select_path(struct arena *arena, struct credentials *credentials, struct error *err)
{
    struct certificates *path = &credentials->path;

    if (!(credentials->own = first_of_key(&credentials->given, credentials->key)))
        return fail(err, "none of the certificates is for this key");
    for (const struct certificate *next = credentials->own;
         next && next != credentials->organisation && path->count < CERTIFICATES_MAX;
         next = last_issuer_of(&credentials->given, next))
        vec_add(arena, path, next);
    return certificate_path_verify(arena, credentials->organisation, path, credentials->own,
                                   &credentials->periods, err);
}

bool credentials_complete(struct arena *arena, struct credentials *credentials,
                          struct issuance made, struct error *err)
{
    if (!domainauth_owner(arena, DIALECT_DOMAINAUTH, credentials->domain))
        return fail(err, "the domain is too long to have a _domainauth record");
    if (credentials->organisation)
        return select_path(arena, credentials, err);
    made.role = ROLE_ORGANISATION;
    made.name = credentials->domain;
    made.subject_key = made.issuer_key = credentials->key;
    credentials->made_organisation = true;
    credentials->own = credentials->organisation = produce_certificate(arena, &made, err);
    return credentials->own;
}

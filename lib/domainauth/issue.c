#include "domainauth/issue.h"

#include "domainauth/bundle.h"
#include "domainauth/pem.h"

/* Only its own period binds a member, who could make up another organisation's certificate. */
static bool keep_within_issuer(struct arena *arena, const struct credentials *issuer,
                               struct period *period, struct error *err)
{
    if (issuer->made_organisation)
        return true;

    struct periods shared = periods_within(arena, issuer->periods, *period);

    if (!shared.count)
        return fail(err, "the issuer's certificate is valid %s, not %s; make a new one",
                    periods_text(arena, issuer->periods), period_text(arena, *period));
    *period = shared.items[0];
    return true;
}

static bool check_path(struct arena *arena, const struct credentials *issuer,
                       const struct certificate *issued, struct error *err)
{
    struct periods periods;

    if (issued->is_ca && issuer->own->path_length >= 0 &&
        issued->path_length >= issuer->own->path_length)
        return fail(err, "%s allows no such intermediate; it needs a larger --path-length",
                    certificate_label(arena, issuer->own));
    return certificate_path_verify(arena, issuer->organisation, &issuer->path, issued, &periods,
                                   err);
}

const struct certificate *issue_certificate(struct arena *arena, const struct credentials *issuer,
                                            struct issuance *issuance, struct error *err)
{
    issuance->issuer = issuer->own;
    issuance->issuer_key = issuer->key;
    if (!keep_within_issuer(arena, issuer, &issuance->period, err))
        return NULL;

    const struct certificate *issued = produce_certificate(arena, issuance, err);

    return issued && check_path(arena, issuer, issued, err) ? issued : NULL;
}

struct bytes issue_encode_path(struct arena *arena, const struct credentials *issuer,
                               const struct certificate *issued)
{
    struct certificates list = {0};

    vec_add(arena, &list, issued);
    for (size_t i = 0; i < issuer->path.count; i++)
        vec_add(arena, &list, issuer->path.items[i]);
    vec_add(arena, &list, issuer->organisation);
    return pem_of_certificates(arena, &list);
}

struct bytes issue_encode_member_id(struct arena *arena, const struct credentials *issuer,
                                    const struct certificate *issued)
{
    return bundle_encode(arena, &(struct bundle){issuer->chain, issuer->organisation,
                                                 .member = issued, .intermediates = issuer->path});
}

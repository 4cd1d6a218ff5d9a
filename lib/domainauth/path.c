/* RFC 5280's path validation, for the few certificates that section 4 allows. */
#include "domainauth/certificate.h"

#include "domainauth/der.h"

#define MAX_CHECKS 32

struct search {
    struct arena *arena;
    const struct certificate *organisation;
    const struct certificates *others;
    bool is_on_path[CERTIFICATES_MAX];
    size_t checks;
    struct error *err; /* why the last attempt failed */
};

static bool is_self_issued(const struct certificate *certificate)
{
    return certificate_names_match(certificate->issuer, certificate->subject);
}

static bool fits_profile(const struct search *search, const struct certificate *certificate)
{
    return !certificate->fault ||
           refuse(search->err, "%s: %s", certificate_label(search->arena, certificate),
                  certificate->fault);
}

static bool is_signed_by(struct search *search, const struct certificate *certificate,
                         const struct certificate *issuer)
{
    if (++search->checks > MAX_CHECKS)
        return refuse(search->err, "the certificates would take more than %d signature checks",
                      MAX_CHECKS);
    return certificate_has_signed(issuer, &certificate->pss, certificate->signed_part,
                                  certificate->signature) ||
           refuse(search->err, "%s is not signed by its issuer's key%s",
                  certificate_label(search->arena, certificate),
                  certificate_key_limits(search->arena, issuer));
}

static bool may_issue(const struct search *search, const struct certificate *issuer,
                      int64_t intermediates_below)
{
    if (!issuer->is_ca || !issuer->may_issue)
        return refuse(search->err, "%s is not a CA, so it may not issue certificates (section 4)",
                      certificate_label(search->arena, issuer));
    return issuer->path_length < 0 || intermediates_below <= issuer->path_length ||
           refuse(search->err, "%s does not allow that many intermediates",
                  certificate_label(search->arena, issuer));
}

static bool has_issued(struct search *search, const struct certificate *issuer,
                       const struct certificate *certificate, int64_t intermediates_below)
{
    return certificate_names_match(certificate->issuer, issuer->subject) &&
           fits_profile(search, issuer) && may_issue(search, issuer, intermediates_below) &&
           is_signed_by(search, certificate, issuer);
}

static struct periods within_own(const struct search *search, struct periods above,
                                 const struct certificate *certificate)
{
    struct periods both = periods_within(search->arena, above, certificate->period);

    if (above.count && !both.count)
        error_set(search->err, STATUS_WANTING, "%s is valid %s, but its issuer's %s",
                  certificate_label(search->arena, certificate),
                  period_text(search->arena, certificate->period),
                  periods_text(search->arena, above));
    return both;
}

static struct periods climb(struct search *search, const struct certificate *certificate,
                            int64_t intermediates_below)
{
    struct periods above = {0};

    error_set(search->err, STATUS_WANTING, "no certificate leads from the organisation's to %s",
              certificate_label(search->arena, certificate));
    if (has_issued(search, search->organisation, certificate, intermediates_below))
        return within_own(search, periods_of(search->arena, search->organisation->period),
                          certificate);
    for (size_t i = 0; i < search->others->count; i++) {
        const struct certificate *issuer = search->others->items[i];

        if (search->is_on_path[i] || issuer == certificate ||
            !has_issued(search, issuer, certificate, intermediates_below))
            continue;
        search->is_on_path[i] = true;
        above = periods_union(search->arena, above,
                              climb(search, issuer, intermediates_below + !is_self_issued(issuer)));
        search->is_on_path[i] = false;
    }
    return within_own(search, above, certificate);
}

bool certificate_path_verify(struct arena *arena, const struct certificate *organisation,
                             const struct certificates *others, const struct certificate *leaf,
                             struct periods *periods, struct error *err)
{
    struct search search = {
        .arena = arena, .organisation = organisation, .others = others, .err = err};

    /* Section 4.1: any key may have signed it, a former one too, so DNS alone vouches for it. */
    if (!fits_profile(&search, organisation) || !fits_profile(&search, leaf))
        return false;
    *periods = leaf == organisation ? periods_of(arena, leaf->period) : climb(&search, leaf, 0);
    return periods->count;
}

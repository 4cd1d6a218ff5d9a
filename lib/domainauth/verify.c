#include "domainauth/verify.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "dns/name.h"
#include "domainauth/der.h"
#include "domainauth/precis.h"
#include "domainauth/signature.h"

#include <string.h>

const char *const domainauth_step_names[] = {
    "syntax", "parameters", "txt-record", "dnssec-chain", "certificates", "signature", "signer"};

struct verifier {
    struct arena *arena;
    const struct domainauth_request *request;
    struct domainauth_result *result;
    struct bundle bundle;
    struct signature signature;
    const struct certificate *signer;
    uint32_t ttl_override;
    struct periods valid_in[STEP_SIGNATURE + 1]; /* by the step that checks the part */
    struct error *err;
};

const char *domainauth_user(struct arena *arena, const char *text, struct error *err)
{
    const char *name = precis_username(arena, text, err);

    if (name && (strchr(name, '@') || strlen(name) > PRECIS_MAX_SIZE)) {
        error_set(err, STATUS_INVALID,
                  "a user name has no at sign (section 13.2), and at most %d bytes",
                  PRECIS_MAX_SIZE);
        name = NULL;
    }
    if (!name)
        error_prefix(err, "the name '%.300s'", text);
    return name;
}

const char *domainauth_organisation(struct arena *arena, enum domainauth_dialect dialect,
                                    const struct certificate *certificate, struct error *err)
{
    const char *text = certificate->common_name ? certificate->common_name : "";
    const char *name = name_from_user(arena, text, NAME_ANY, err);
    const char *lower = text_lower(arena, text);

    /* Only the name as DNS has it counts, and nothing that merely maps to it. */
    if (name && domainauth_owner(arena, dialect, name) &&
        (strcmp(lower, name) == 0 ||
         (dialect == DIALECT_VERAID && strcmp(lower, name_bare(arena, name)) == 0)))
        return name;
    error_set(err, STATUS_WANTING,
              "the organisation's common name '%.300s' is not a domain in ASCII with its final dot "
              "(section 4.1)",
              text);
    return NULL;
}

static bool begin(const struct verifier *verifier, enum domainauth_step step)
{
    verifier->result->step = step;
    return true;
}

static bool check_parameters(const struct verifier *verifier)
{
    const struct domainauth_request *request = verifier->request;
    bool is_encapsulated = verifier->signature.is_encapsulated;

    if (request->period.end < request->period.start ||
        request->period.end - request->period.start > DOMAINAUTH_MAX_PERIOD)
        return fail(verifier->err, "the period must be from one second to 90 days (section 9)");
    if (verifier->bundle.member)
        return (!request->plaintext.digest && !request->wants_content) ||
               refuse(verifier->err, "it is a Member Id Bundle, which signs nothing");
    if (is_encapsulated && request->plaintext.digest)
        return refuse(verifier->err, "the content is in the bundle, so it cannot vouch for another "
                                     "plaintext; use --extract");
    if (!is_encapsulated && (request->wants_content || !request->plaintext.digest))
        return fail(verifier->err, "the content is not in the bundle; give it with --plaintext");
    return true;
}

static bool names_organisation_key(const struct verifier *verifier,
                                   const struct domainauth_record *record)
{
    const struct certificate *organisation = verifier->bundle.organisation;

    return rsa_bits(&organisation->key) == 8 * algorithm_signature_size(record->algorithm) &&
           (domainauth_record_names_key(
                record, (struct public_key){record->algorithm, organisation->key_info}) ||
            domainauth_record_names_key(
                record, (struct public_key){record->algorithm, organisation->stated_key_info}));
}

static bool choose_record(struct verifier *verifier, const char *owner,
                          const struct records *records)
{
    struct {
        size_t count;
        uint32_t ttl_override;
    } specific = {0}, wildcard = {0}, *kind;
    struct domainauth_record record;
    struct error ignored;

    for (size_t i = 0; i < records->count; i++) {
        if (!domainauth_record_parse(verifier->arena, verifier->request->dialect,
                                     record_txt(verifier->arena, &records->items[i]), &record,
                                     &ignored) ||
            !names_organisation_key(verifier, &record) ||
            (record.service && !text_equal(record.service, verifier->request->service)))
            continue;
        kind = record.service ? &specific : &wildcard;
        kind->count++;
        kind->ttl_override = record.ttl_override;
    }
    kind = specific.count ? &specific : &wildcard;
    verifier->ttl_override = kind->ttl_override;
    if (specific.count > 1 || wildcard.count > 1)
        return refuse(verifier->err, "several records at %s match the key and the service",
                      name_bare(verifier->arena, owner));
    return kind->count ||
           refuse(verifier->err, "no record at %s has the organisation's key for this service",
                  name_bare(verifier->arena, owner));
}

/* The record is read only once the chain has proved it. */
static bool check_dns(struct verifier *verifier)
{
    struct chain chain = {verifier->arena, verifier->request->anchors, DOMAINAUTH_MAX_PERIOD};
    const struct certificate *organisation = verifier->bundle.organisation;
    enum domainauth_dialect dialect = verifier->request->dialect;
    struct records records;

    if (!(verifier->result->organisation =
              domainauth_organisation(verifier->arena, dialect, organisation, verifier->err)))
        return false;

    const char *owner = domainauth_owner(verifier->arena, dialect, verifier->result->organisation);

    return begin(verifier, STEP_CHAIN) &&
           chain_add_messages(&chain, &verifier->bundle.chain, verifier->err) &&
           chain_prove(&chain, owner, TYPE_TXT, &records, &verifier->valid_in[STEP_CHAIN],
                       verifier->err) &&
           /* Without a sound certificate there is no key to look for, and the next step says so. */
           (organisation->fault ||
            (begin(verifier, STEP_RECORD) && choose_record(verifier, owner, &records)));
}

static bool check_certificates(struct verifier *verifier)
{
    const struct bundle *bundle = &verifier->bundle;

    verifier->signer = bundle->member
                           ? bundle->member
                           : signature_signer(&verifier->signature, bundle->organisation);
    if (!verifier->signer)
        return refuse(verifier->err, "the signer's certificate is not in the bundle");
    if (!verifier->signer->may_sign)
        return refuse(verifier->err, "%s is not for signing, by its key usage",
                      certificate_label(verifier->arena, verifier->signer));
    return certificate_path_verify(
        verifier->arena, bundle->organisation,
        bundle->member ? &bundle->intermediates : &verifier->signature.certificates,
        verifier->signer, &verifier->valid_in[STEP_CERTIFICATES], verifier->err);
}

static bool check_signature(struct verifier *verifier)
{
    const struct signature *signature = &verifier->signature;
    const struct plaintext *plaintext = &verifier->request->plaintext;
    struct digest digest;

    if (!certificate_has_signed(verifier->signer, &signature->pss, signature->signed_attributes,
                                signature->value))
        return refuse(verifier->err, "the signature is not by the key of %s%s",
                      certificate_label(verifier->arena, verifier->signer),
                      certificate_key_limits(verifier->arena, verifier->signer));
    if (!text_equal(signature->service, verifier->request->service))
        return refuse(verifier->err, "it was signed for the service %s", signature->service);
    if (signature->is_encapsulated)
        digest = digest_of(signature->hash, signature->content);
    else if (!plaintext->digest(plaintext->context, signature->hash, &digest, verifier->err))
        return false;
    verifier->valid_in[STEP_SIGNATURE] = periods_of(verifier->arena, signature->period);
    return bytes_equal(digest_bytes(&digest), signature->content_digest) ||
           refuse(verifier->err, "the content is not what was signed");
}

static bool is_member_name(const struct verifier *verifier, const char *name)
{
    struct error ignored;

    if (verifier->request->dialect == DIALECT_VERAID)
        return *name && text_is_utf8(bytes_of(name)) && !strpbrk(name, "@\t\r\n");
    return text_equal(name, domainauth_user(verifier->arena, name, &ignored));
}

/* Nothing tells a delegate from a member, so only the organisation's own key may attribute. */
static bool check_member(const struct verifier *verifier)
{
    const struct certificate *organisation = verifier->bundle.organisation,
                             *signer = verifier->signer;
    const char *attribution = verifier->signature.attribution,
               *name = attribution ? attribution : signer->common_name;
    bool has_organisation_key = bytes_equal(signer->key_info, organisation->key_info);

    if (attribution && !has_organisation_key)
        return refuse(verifier->err,
                      "only the organisation's own key may attribute a signature to a member");
    if (!attribution && has_organisation_key &&
        certificate_names_match(signer->subject, organisation->subject))
        return refuse(
            verifier->err,
            "the organisation is no member, and there is no member attribution (section 6.1.2)");
    if (!name)
        return refuse(verifier->err,
                      "the member's certificate must have one common name (section 4.2)");
    verifier->result->is_by_organisation = attribution;
    verifier->result->user = strcmp(name, BOT_NAME) == 0 ? NULL : name;
    return !verifier->result->user || is_member_name(verifier, name) ||
           refuse(verifier->err, "'%.300s' is not a user name in its normal form (section 13.2)",
                  name);
}

static bool check_expectation(const struct verifier *verifier)
{
    const struct domainauth_expectation *expected = &verifier->request->expected;
    const struct domainauth_result *result = verifier->result;
    struct strings names = {0};

    for (size_t i = 0; i < expected->organisations.count; i++)
        vec_add(verifier->arena, &names,
                name_bare(verifier->arena, expected->organisations.items[i]));
    if (names.count && !strings_contain(&expected->organisations, result->organisation))
        return begin(verifier, STEP_SIGNER) &&
               refuse(verifier->err, "it is from %s, not from %s",
                      name_bare(verifier->arena, result->organisation),
                      strings_join(verifier->arena, &names, " or "));
    if (expected->user ? text_equal(result->user, expected->user)
                       : !(expected->is_bot && result->user))
        return true;
    return begin(verifier, STEP_SIGNER) &&
           refuse(verifier->err, "it is not from %s%.300s, but from %s%.300s",
                  expected->user ? "the user " : "a bot", expected->user ? expected->user : "",
                  result->user ? "the user " : "a bot", result->user ? result->user : "");
}

static const char *hint(const struct verifier *verifier)
{
    struct period wider = {verifier->request->period.end - verifier->ttl_override,
                           verifier->request->period.end};

    if (verifier->request->period.start < wider.start)
        return arena_printf(verifier->arena,
                            "; the record's TTL override, %s, narrows the period to that",
                            duration_format(verifier->arena, verifier->ttl_override));
    if (!periods_within(verifier->arena, verifier->result->periods, wider).count)
        return "";
    return arena_printf(verifier->arena, "; the TTL override allows --from %s --until %s",
                        time_format(verifier->arena, wider.start),
                        time_format(verifier->arena, wider.end));
}

/* Last, so that a bundle is called expired only if it was ever sound. */
static bool check_times(struct verifier *verifier)
{
    static const char *const parts[] = {[STEP_CHAIN] = "the DNSSEC chain is",
                                        [STEP_CERTIFICATES] = "the certificates are",
                                        [STEP_SIGNATURE] = "the signature is"};
    const struct period *asked = &verifier->request->period;
    struct period window = {time_later(asked->start, asked->end - verifier->ttl_override),
                            asked->end};
    enum domainauth_step last = verifier->bundle.member ? STEP_CERTIFICATES : STEP_SIGNATURE;
    struct periods together = verifier->valid_in[STEP_CHAIN];
    struct arena *arena = verifier->arena;

    for (enum domainauth_step step = STEP_CERTIFICATES; step <= last; step++) {
        struct periods before = together;

        if (!(together = periods_overlap(arena, before, verifier->valid_in[step])).count)
            return begin(verifier, step) &&
                   refuse(verifier->err,
                          "the parts are never valid together: %s valid %s, and the rest %s",
                          parts[step], periods_text(arena, verifier->valid_in[step]),
                          periods_text(arena, before));
    }
    verifier->result->periods = together;
    together = periods_of(arena, window);
    for (enum domainauth_step step = STEP_CHAIN; !verifier->request->is_any_time && step <= last;
         step++) {
        struct periods before = together;

        if (!(together = periods_overlap(arena, before, verifier->valid_in[step])).count)
            return begin(verifier, step) &&
                   refuse(verifier->err, "%s valid %s, not %s%s", parts[step],
                          periods_text(arena, verifier->valid_in[step]),
                          periods_text(arena, before), hint(verifier));
    }
    return true;
}

bool domainauth_verify(struct arena *arena, const struct domainauth_request *request,
                       struct bytes der, struct domainauth_result *result, struct error *err)
{
    struct verifier verifier = {.arena = arena, .request = request, .result = result, .err = err};

    *result = (struct domainauth_result){.step = STEP_SYNTAX};
    if (!bundle_parse(arena, der, &verifier.bundle, err))
        return false;
    result->is_member_id = verifier.bundle.member;
    if (!result->is_member_id &&
        !(begin(&verifier, STEP_SIGNATURE) &&
          signature_parse(arena, verifier.bundle.signature, &verifier.signature, err)))
        return false;

    bool ok = begin(&verifier, STEP_PARAMETERS) && check_parameters(&verifier) &&
              begin(&verifier, STEP_RECORD) && check_dns(&verifier) &&
              begin(&verifier, STEP_CERTIFICATES) && check_certificates(&verifier) &&
              (result->is_member_id ||
               (begin(&verifier, STEP_SIGNATURE) && check_signature(&verifier))) &&
              check_member(&verifier) && check_expectation(&verifier) && check_times(&verifier);

    if (ok)
        result->content = verifier.signature.content;
    return ok;
}

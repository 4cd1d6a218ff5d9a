/* Which certificates a DomainAuth signer passes on, out of those it is given. */
#include "domainauth/credentials.h"

#include "base/timestamp.h"
#include "domainauth/issue.h"
#include "domainauth/pem.h"
#include "unit.h"

#define DOMAIN "example.com."
#define START 1800000000
#define DAYS(first, last) ((struct period){START + (first)*DAY, START + (last)*DAY})
#define GIVEN(key, ...) given(key, (const struct certificate *[]){__VA_ARGS__, NULL})

enum holder {
    ORGANISATION,
    SALES,
    ALICE,
    STRANGER,
    HOLDERS
};

/* Made once, since RSA keys are slow to make. */
static struct key *keys[HOLDERS];
static const struct certificate *organisation, *sales, *alice;

static void free_keys(void)
{
    for (size_t i = 0; i < HOLDERS; i++)
        key_free(keys[i]);
}

static const struct certificate *certify(enum holder holder, const char *name, enum holder signer,
                                         const struct certificate *issuer, struct period period)
{
    static const struct issuance kinds[] = {
        [ORGANISATION] = {ROLE_ORGANISATION, .path_length = 1},
        [SALES] = {ROLE_INTERMEDIATE, .path_length = 0},
        [ALICE] = {ROLE_MEMBER, .path_length = -1},
        [STRANGER] = {ROLE_INTERMEDIATE, .path_length = 0},
    };
    struct issuance issuance = {
        kinds[holder].role,        name,  keys[holder], keys[signer], issuer,
        kinds[holder].path_length, period};
    const struct certificate *certificate = produce_certificate(arena, &issuance, &err);

    assert_non_null(certificate);
    return certificate;
}

static void prepare(void)
{
    if (organisation)
        return;
    for (size_t i = 0; i < HOLDERS; i++)
        assert_non_null(keys[i] = key_generate(ALGORITHM_RSA_PSS_2048, &err));
    atexit(free_keys);
    organisation = certify(ORGANISATION, DOMAIN, ORGANISATION, NULL, DAYS(0, 90));
    sales = certify(SALES, "sales", ORGANISATION, organisation, DAYS(10, 40));
    alice = certify(ALICE, "alice", SALES, sales, DAYS(20, 50));
}

static struct credentials given(enum holder holder, const struct certificate *const *certificates)
{
    struct credentials credentials = {DOMAIN, keys[holder]};

    for (; *certificates; certificates++)
        assert_true(credentials_add_certificates(arena, &credentials, (*certificates)->der, &err));
    return credentials;
}

static bool complete(struct credentials *credentials)
{
    return credentials_complete(arena, credentials, (struct issuance){.period = DAYS(0, 1)}, &err);
}

static void assert_same(const struct certificate *a, const struct certificate *b)
{
    assert_true(bytes_equal(a->der, b->der));
}

static void assert_path_of_alice(struct credentials credentials)
{
    assert_false(credentials_are_organisation(&credentials));
    assert_true(complete(&credentials));
    assert_same(credentials.organisation, organisation);
    assert_same(credentials.own, alice);
    assert_int_equal(credentials.path.count, 2);
    assert_same(credentials.path.items[0], alice);
    assert_same(credentials.path.items[1], sales);
    assert_int_equal(credentials.periods.count, 1);
    assert_memory_equal(credentials.periods.items, &DAYS(20, 40), sizeof(struct period));
}

TEST(the_path_runs_upwards_in_whatever_order_it_is_given)
{
    prepare();
    assert_path_of_alice(GIVEN(ALICE, alice, sales, organisation));
    assert_path_of_alice(GIVEN(ALICE, organisation, sales, alice));
    assert_path_of_alice(GIVEN(ALICE, sales, organisation, alice));
}

TEST(a_stray_or_repeated_certificate_is_left_out)
{
    prepare();

    const struct certificate *stray =
        certify(STRANGER, "hr", ORGANISATION, organisation, DAYS(0, 9));

    assert_path_of_alice(GIVEN(ALICE, stray, alice, organisation, sales, stray));
    assert_path_of_alice(GIVEN(ALICE, alice, sales, organisation, alice, sales, organisation));
}

TEST(a_broken_path_is_refused)
{
    prepare();

    const struct certificate *impostor =
        certify(STRANGER, "sales", ORGANISATION, organisation, DAYS(10, 40));
    const struct certificate *late = certify(ALICE, "alice", SALES, sales, DAYS(41, 50));
    struct credentials credentials = GIVEN(STRANGER, alice, sales, organisation);

    assert_refused(complete(&credentials), "none of the certificates is for this key");
    credentials = GIVEN(ALICE, alice, organisation);
    assert_refused(complete(&credentials), "no certificate leads from the organisation's");
    credentials = GIVEN(ALICE, alice, impostor, organisation);
    assert_refused(complete(&credentials), "is not signed by its issuer's key");
    credentials = GIVEN(ALICE, late, sales, organisation);
    assert_refused(complete(&credentials), "but its issuer's");
}

TEST(certificates_that_issue_each_other_end_the_search)
{
    prepare();

    const struct certificate *hr = certify(STRANGER, "hr", SALES, sales, DAYS(10, 40));
    const struct certificate *sales_by_hr = certify(SALES, "sales", STRANGER, hr, DAYS(10, 40));
    struct credentials credentials = GIVEN(ALICE, alice, sales_by_hr, hr, organisation);

    assert_false(complete(&credentials));
    assert_int_equal(err.status, STATUS_WANTING);
    assert_in_range(credentials.path.count, 0, CERTIFICATES_MAX);
}

TEST(the_organisation_needs_no_path_and_makes_its_certificate_if_it_has_none)
{
    prepare();

    struct credentials credentials = GIVEN(ORGANISATION, alice, organisation);

    assert_true(credentials_are_organisation(&credentials));
    assert_true(complete(&credentials));
    assert_same(credentials.own, organisation);
    assert_int_equal(credentials.path.count, 0);
    assert_false(credentials.made_organisation);

    credentials = GIVEN(ORGANISATION, NULL);
    assert_true(complete(&credentials));
    assert_true(credentials.made_organisation);
    assert_ptr_equal(credentials.own, credentials.organisation);
    assert_string_equal(credentials.own->common_name, DOMAIN);
}

TEST(what_is_issued_stays_within_the_issuer_and_carries_its_path)
{
    prepare();

    struct credentials issuer = GIVEN(SALES, organisation, sales);
    struct issuance bob = {ROLE_MEMBER, "bob", keys[STRANGER], .path_length = -1,
                           .period = DAYS(30, 60)};
    struct issuance branch = {ROLE_INTERMEDIATE, "branch", keys[STRANGER], .period = DAYS(20, 30)};
    struct certificates written = {0};

    assert_true(complete(&issuer));

    const struct certificate *issued = issue_certificate(arena, &issuer, &bob, &err);

    assert_non_null(issued);
    assert_memory_equal(&issued->period, &DAYS(30, 40), sizeof(struct period));
    assert_true(
        pem_read_certificates(arena, issue_encode_path(arena, &issuer, issued), &written, &err));
    assert_int_equal(written.count, 3);
    assert_same(written.items[1], sales);
    bob.period = DAYS(41, 60);
    assert_refused(issue_certificate(arena, &issuer, &bob, &err), "make a new one");
    assert_refused(issue_certificate(arena, &issuer, &branch, &err), "allows no such intermediate");
}

RUN_TESTS(T(the_path_runs_upwards_in_whatever_order_it_is_given),
          T(a_stray_or_repeated_certificate_is_left_out), T(a_broken_path_is_refused),
          T(certificates_that_issue_each_other_end_the_search),
          T(the_organisation_needs_no_path_and_makes_its_certificate_if_it_has_none),
          T(what_is_issued_stays_within_the_issuer_and_carries_its_path))

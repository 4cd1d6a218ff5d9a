#include "dns/message.h"

#include "base/encoding.h"
#include "unit.h"

/* A next name, and then bitmaps with RRSIG and NSEC, and with NXNAME too. */
#define NSEC_EMPTY                                                                                 \
    "0100016101780000"                                                                             \
    "06000000000003"
#define NSEC_ABSENT                                                                                \
    "0100016101780000"                                                                             \
    "11000000000003"                                                                               \
    "00000000000000000000"                                                                         \
    "80"
/* No salt, a next hash of two bytes, and NXNAME alone. */
#define NSEC3_ABSENT                                                                               \
    "0100000000"                                                                                   \
    "02abcd"                                                                                       \
    "0011"                                                                                         \
    "00000000000000000000000000000000"                                                             \
    "80"

static enum answer_kind kind_with(const char *owner, uint16_t type, const char *hex, size_t cut)
{
    struct record proof = {owner, type};
    struct message message = {RCODE_NOERROR, true};

    assert_true(hex_decode(arena, hex, &proof.rdata));
    proof.rdata.size -= cut;
    vec_add(arena, &message.authority, proof);
    return answer_of(arena, &message, "a.x.", TYPE_TXT).kind;
}

TEST(nxname_means_that_the_name_is_absent)
{
    assert_int_equal(kind_with("a.x.", TYPE_NSEC, NSEC_ABSENT, 0), ANSWER_NO_NAME);
    assert_int_equal(kind_with("hash.x.", TYPE_NSEC3, NSEC3_ABSENT, 0), ANSWER_NO_NAME);
}

TEST(no_other_proof_does)
{
    assert_int_equal(kind_with("a.x.", TYPE_NSEC, NSEC_EMPTY, 0), ANSWER_NO_DATA);
    assert_int_equal(kind_with("b.x.", TYPE_NSEC, NSEC_ABSENT, 0), ANSWER_NO_DATA);
    assert_int_equal(kind_with("hash.y.", TYPE_NSEC3, NSEC3_ABSENT, 0), ANSWER_NO_DATA);
    for (size_t cut = 1; cut <= strlen(NSEC_ABSENT) / 2; cut++)
        assert_int_equal(kind_with("a.x.", TYPE_NSEC, NSEC_ABSENT, cut), ANSWER_NO_DATA);
}

RUN_TESTS(T(nxname_means_that_the_name_is_absent), T(no_other_proof_does))

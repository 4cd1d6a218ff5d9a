#include "dns/svcb.h"

#include "base/encoding.h"
#include "base/file.h"
#include "https/ech.h"
#include "unit.h"

static bool from_text(const char *text, struct svcb *svcb)
{
    struct tokens tokens;

    return lexer_split(arena, text, &tokens, &err) &&
           svcb_from_tokens(arena, tokens, NULL, svcb, &err);
}

static bool from_hex(const char *hex, struct svcb *svcb)
{
    struct bytes wire;

    assert_true(hex_decode(arena, hex, &wire));
    return svcb_from_wire(arena, wire, svcb, &err);
}

static const char *to_hex(const struct svcb *svcb)
{
    return hex_encode(arena, svcb_to_wire(arena, svcb));
}

TEST(the_vectors_of_rfc_9460)
{
    struct bytes text;
    struct svcb svcb;

    assert_true(file_read(arena, shared_path("vectors/rfc9460.tsv"), MIB, &text, &err));

    struct strings lines = strings_split(arena, bytes_text(text), "\n");

    assert_int_equal(lines.count, 20);
    for (size_t i = 0; i < lines.count; i++) {
        const char **fields = strings_split(arena, lines.items[i], "\t").items;

        assert_int_equal(from_text(fields[2], &svcb), strcmp(fields[0], "ok") == 0);
        if (strcmp(fields[0], "ok") != 0)
            continue;
        assert_string_equal(to_hex(&svcb), fields[3]);
        assert_true(from_hex(fields[3], &svcb));
        assert_true(from_text(svcb_to_text(arena, &svcb), &svcb));
        assert_string_equal(to_hex(&svcb), fields[3]);
    }
}

TEST(what_ldns_lets_through_is_refused)
{
    struct svcb svcb;

    assert_refused(from_text("1 . port=70000", &svcb), "0 to 65535");
    assert_refused(from_text("1 . alpn=h2,", &svcb), "1 to 255");
    assert_refused(from_text("1 . key007=a", &svcb), "no SVCB parameter");
    assert_refused(from_text("1 . alpn=a\\\\b", &svcb), "may only escape");
    assert_refused(from_hex("00010000030002003500010003026832", &svcb), "out of order");
    assert_refused(from_hex("000100000300020035000300020035", &svcb), "twice");
    assert_refused(from_hex("0001000003000200", &svcb), "ends inside");
    assert_refused(from_hex("00010000040003010203", &svcb), "cut short");
    assert_refused(from_hex("0001c00c", &svcb), "malformed");
}

TEST(ech_is_decoded_and_every_cut_is_refused)
{
    struct ech_configs configs;
    struct bytes list;

    assert_true(base64_decode(arena,
                              "AEX+DQBBawAgACBRVO1kCb5b2znHUOTe+L42PHgEjBSNt4LD/"
                              "qDNxffkAgAEAAEAAQASY2xvdWRmbGFyZS1lY2guY29tAAA=",
                              &list));
    assert_true(ech_parse(arena, list, &configs, &err));
    assert_int_equal(configs.items[0].id, 0x6b);
    assert_int_equal(configs.items[0].kem, 0x20);
    assert_string_equal(configs.items[0].public_name, "cloudflare-ech.com");
    while (list.size--)
        assert_false(ech_parse(arena, list, &configs, &err));
    assert_true(hex_decode(arena, "0005fe0a0001ff", &list));
    assert_true(ech_parse(arena, list, &configs, &err));
    assert_null(configs.items[0].public_name);
}

RUN_TESTS(T(the_vectors_of_rfc_9460), T(what_ldns_lets_through_is_refused),
          T(ech_is_decoded_and_every_cut_is_refused))

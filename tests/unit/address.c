#include "unit.h"

#include "base/strings.h"
#include "query/address.h"

static void expect(bool is_public, const char *list)
{
    struct strings texts = strings_split(arena, list, " ");
    struct address address;

    for (size_t i = 0; i < texts.count; i++) {
        assert_true(address_parse(texts.items[i], DNS_PORT, &address, &err));
        if (address_is_public(&address) != is_public)
            fail_msg("%s is in the wrong class", texts.items[i]);
    }
}

TEST(special_addresses_are_not_public)
{
    expect(false, "0.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1 169.254.0.1 "
                  "172.16.0.0 172.31.255.255 192.0.0.8 192.0.2.1 192.88.99.1 192.168.0.1 "
                  "198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 255.255.255.255");
    expect(false, ":: ::1 ::10.0.0.1 ::ffff:127.0.0.1 ::ffff:192.168.0.1 64:ff9b::10.0.0.1 "
                  "64:ff9b:1::1 100::1 2001::1 2001:db8::1 2002:a00:1::1 3fff::1 fc00::1 fd00::1 "
                  "fe80::1 fec0::1 ff02::1");
}

TEST(their_neighbours_are)
{
    expect(true, "1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 128.0.0.0 "
                 "172.15.255.255 172.32.0.0 192.0.1.0 192.169.0.0 198.20.0.0 223.255.255.255");
    expect(true, "::ffff:11.0.0.1 64:ff9b::11.0.0.1 2001:200::1 2001:db9::1 2003::1 2a00::1");
}

RUN_TESTS(T(special_addresses_are_not_public), T(their_neighbours_are))

/* The parameters' formats, and the wire form. */
#include "dns/svcb.h"

#include "base/encoding.h"
#include "base/text.h"
#include "dns/name.h"

#include <arpa/inet.h>
#include <string.h>

static const char *const key_names[] = {"mandatory", "alpn", "no-default-alpn", "port",
                                        "ipv4hint",  "ech",  "ipv6hint",        "dohpath"};

bool svcb_key_parse(const char *text, uint16_t *key)
{
    uint64_t number = 0;

    while (number < COUNT_OF(key_names) && strcmp(text, key_names[number]) != 0)
        number++;
    if (number == COUNT_OF(key_names) &&
        (!text_starts_with(text, "key") || (text[3] == '0' && text[4]) ||
         !text_to_number(text + 3, UINT16_MAX, &number)))
        return false;
    *key = (uint16_t)number;
    return true;
}

const char *svcb_key_name(struct arena *arena, uint16_t key)
{
    /* Knot 3.2 does not know the name dohpath. */
    return key <= SVCB_IPV6HINT ? key_names[key] : arena_printf(arena, "key%u", key);
}

bool svcb_key_takes_list(uint16_t key)
{
    return key == SVCB_MANDATORY || key == SVCB_ALPN || key == SVCB_IPV4HINT ||
           key == SVCB_IPV6HINT;
}

bool svcb_take_item(uint16_t key, struct bytes *value, struct bytes *item)
{
    if (key == SVCB_ALPN)
        return bytes_take_counted(value, 1, item) && item->size;
    return bytes_take(value, key == SVCB_MANDATORY ? 2 : key == SVCB_IPV4HINT ? 4 : 16, item);
}

static uint16_t number_in(struct bytes item)
{
    return (uint16_t)(item.data[0] << 8 | item.data[1]);
}

struct bytes svcb_item_text(struct arena *arena, uint16_t key, struct bytes item)
{
    char address[INET6_ADDRSTRLEN] = "";

    if (key == SVCB_ALPN)
        return item;
    if (key == SVCB_MANDATORY)
        return bytes_of(svcb_key_name(arena, number_in(item)));
    inet_ntop(key == SVCB_IPV4HINT ? AF_INET : AF_INET6, item.data, address, sizeof(address));
    return bytes_of(arena_strdup(arena, address));
}

static bool check_list(uint16_t key, struct bytes value, struct error *err)
{
    struct bytes item, previous = {0};

    if (!value.size)
        return fail(err, "%s needs a value", key_names[key]);
    for (; value.size; previous = item) {
        if (!svcb_take_item(key, &value, &item))
            return fail(err, "%s has an item that is empty or cut short", key_names[key]);
        if (key == SVCB_MANDATORY && number_in(item) == SVCB_MANDATORY)
            return fail(err, "mandatory must not list itself");
        if (key == SVCB_MANDATORY && bytes_compare(previous, item) >= 0)
            return fail(err, "mandatory lists a key twice or out of order");
    }
    return true;
}

/* RFC 9461, section 5: a relative URI template with the variable "dns". */
static bool is_doh_template(struct bytes value)
{
    bool in_expression = false;

    for (struct bytes rest = value; rest.size; rest = bytes_after(rest, 1)) {
        if (text_in_set(rest.data[0], "{}"))
            in_expression = rest.data[0] == '{';
        if (in_expression && text_in_set(rest.data[0], "{,+#./;?&") && rest.size > 4 &&
            bytes_start_with(bytes_after(rest, 1), "dns") && text_in_set(rest.data[4], "},*:"))
            return bytes_start_with(value, "/");
    }
    return false;
}

static bool check_value(uint16_t key, struct bytes value, struct error *err)
{
    if (svcb_key_takes_list(key))
        return check_list(key, value, err);
    if (key == SVCB_NO_DEFAULT_ALPN && value.size)
        return fail(err, "no-default-alpn takes no value");
    if (key == SVCB_PORT && value.size != 2)
        return fail(err, "port needs a number from 0 to 65535");
    if (key == SVCB_DOHPATH && !is_doh_template(value))
        return fail(err, "dohpath needs a path template such as /dns-query{?dns}");
    if (key == SVCB_INVALID_KEY)
        return fail(err, "key65535 is reserved");
    return true;
}

const struct svcb_param *svcb_find(const struct svcb *svcb, uint16_t key)
{
    size_t low = 0, high = svcb->params.count;

    while (low < high) {
        const struct svcb_param *middle = &svcb->params.items[(low + high) / 2];

        if (middle->key == key)
            return middle;
        if (middle->key < key)
            low = (low + high) / 2 + 1;
        else
            high = (low + high) / 2;
    }
    return NULL;
}

bool svcb_add(struct arena *arena, struct svcb *svcb, uint16_t key, struct bytes value,
              struct error *err)
{
    struct svcb_param param = {key, value};
    size_t at = svcb->params.count;

    if (svcb_find(svcb, key))
        return fail(err, "%s is given twice", svcb_key_name(arena, key));
    if (value.size > UINT16_MAX)
        return fail(err, "%s is longer than 65535 bytes", svcb_key_name(arena, key));
    if (!check_value(key, value, err))
        return false;
    vec_add(arena, &svcb->params, param);
    for (; at && svcb->params.items[at - 1].key > key; at--)
        svcb->params.items[at] = svcb->params.items[at - 1];
    svcb->params.items[at] = param;
    return true;
}

static bool add_address(struct buffer *wire, uint16_t key, const char *text, struct error *err)
{
    bool v4 = key == SVCB_IPV4HINT;

    return inet_pton(v4 ? AF_INET : AF_INET6, text, buffer_extend(wire, v4 ? 4 : 16)) == 1 ||
           fail(err, "'%.100s' is not an IPv%d address", text, v4 ? 4 : 6);
}

static bool add_item(struct arena *arena, struct buffer *wire, uint16_t key, struct bytes item,
                     struct error *err)
{
    const char *text = bytes_text(arena_bytes(arena, item));
    uint64_t port;
    uint16_t listed;

    if (!text)
        text = "\\000";
    switch (key) {
    case SVCB_MANDATORY:
        if (!svcb_key_parse(text, &listed))
            return fail(err, "mandatory lists '%.100s', which is no parameter", text);
        buffer_add_number(wire, 2, listed);
        return true;
    case SVCB_ALPN:
        if (!item.size || item.size > UINT8_MAX)
            return fail(err, "an alpn id has 1 to 255 bytes");
        buffer_add_number(wire, 1, item.size);
        break;
    case SVCB_PORT:
        if (!text_to_number(text, UINT16_MAX, &port))
            return fail(err, "port needs a number from 0 to 65535, not '%.100s'", text);
        buffer_add_number(wire, 2, port);
        return true;
    case SVCB_IPV4HINT:
    case SVCB_IPV6HINT:
        return add_address(wire, key, text, err);
    case SVCB_ECH:
        if (!base64_decode(arena, text, &item))
            return fail(err, "ech is not base64");
        break;
    default:
        break;
    }
    buffer_add(wire, item);
    return true;
}

static int compare_wire_keys(const void *a, const void *b)
{
    return memcmp(a, b, 2);
}

bool svcb_add_items(struct arena *arena, struct svcb *svcb, uint16_t key, const struct bytes *items,
                    size_t count, struct error *err)
{
    struct buffer wire = {0};
    bool ok = true;

    for (size_t i = 0; ok && i < count; i++)
        ok = add_item(arena, &wire, key, items[i], err);
    if (key == SVCB_MANDATORY)
        array_sort(wire.data, wire.size / 2, 2, compare_wire_keys);

    struct bytes value = buffer_finish(&wire, arena);

    return ok && svcb_add(arena, svcb, key, value, err);
}

uint16_t svcb_param_port(const struct svcb_param *param)
{
    return number_in(param->value);
}

uint16_t svcb_port(const struct svcb *svcb, uint16_t absent)
{
    const struct svcb_param *port = svcb_find(svcb, SVCB_PORT);

    return port ? svcb_param_port(port) : absent;
}

bool svcb_has_unknown_mandatory(const struct svcb *svcb, uint16_t *key)
{
    const struct svcb_param *mandatory = svcb_find(svcb, SVCB_MANDATORY);
    uint32_t number;

    for (struct bytes rest = mandatory ? mandatory->value : (struct bytes){0};
         bytes_take_number(&rest, 2, &number);) {
        *key = (uint16_t)number;
        if (*key > SVCB_IPV6HINT)
            return true;
    }
    return false;
}

bool svcb_check_consistent(const struct svcb *svcb, struct error *err)
{
    const struct svcb_param *mandatory = svcb_find(svcb, SVCB_MANDATORY);
    struct bytes listed = mandatory ? mandatory->value : (struct bytes){0}, item;

    while (svcb_take_item(SVCB_MANDATORY, &listed, &item)) {
        uint16_t key = number_in(item);

        if (svcb_find(svcb, key))
            continue;
        if (key < COUNT_OF(key_names))
            return fail(err, "mandatory lists %s, which the record lacks", key_names[key]);
        return fail(err, "mandatory lists key%u, which the record lacks", key);
    }
    if (svcb_find(svcb, SVCB_NO_DEFAULT_ALPN) && !svcb_find(svcb, SVCB_ALPN))
        return fail(err, "no-default-alpn needs alpn beside it");
    return true;
}

bool svcb_from_wire(struct arena *arena, struct bytes rdata, struct svcb *svcb, struct error *err)
{
    uint32_t priority, key;
    struct bytes value;

    *svcb = (struct svcb){0};
    if (!bytes_take_number(&rdata, 2, &priority) || !(svcb->target = name_from_wire(arena, &rdata)))
        return fail(err, "its priority or target is malformed");
    svcb->priority = (uint16_t)priority;
    while (rdata.size) {
        if (!bytes_take_number(&rdata, 2, &key) || !bytes_take_counted(&rdata, 2, &value))
            return fail(err, "it ends inside a parameter");
        if (svcb->params.count && key < svcb->params.items[svcb->params.count - 1].key)
            return fail(err, "its parameters are out of order");
        if (!svcb_add(arena, svcb, (uint16_t)key, value, err))
            return false;
    }
    return svcb_check_consistent(svcb, err);
}

bool svcb_alias_from_wire(struct arena *arena, struct bytes rdata, struct svcb *svcb)
{
    uint32_t priority, key;
    struct bytes value;

    *svcb = (struct svcb){0};
    if (!bytes_take_number(&rdata, 2, &priority) || priority ||
        !(svcb->target = name_from_wire(arena, &rdata)))
        return false;
    for (uint32_t least = 0; rdata.size; least = key + 1)
        if (!bytes_take_number(&rdata, 2, &key) || key < least ||
            !bytes_take_counted(&rdata, 2, &value))
            return false;
    return true;
}

struct bytes svcb_to_wire(struct arena *arena, const struct svcb *svcb)
{
    struct buffer wire = {0};

    buffer_add_number(&wire, 2, svcb->priority);
    name_to_wire(&wire, svcb->target);
    for (size_t i = 0; i < svcb->params.count; i++) {
        buffer_add_number(&wire, 2, svcb->params.items[i].key);
        buffer_add_number(&wire, 2, svcb->params.items[i].value.size);
        buffer_add(&wire, svcb->params.items[i].value);
    }
    return buffer_finish(&wire, arena);
}

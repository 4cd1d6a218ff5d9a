#include "publish/providers/tsig.h"

#include "crypto/digest.h"
#include "dns/message.h"
#include "dns/name.h"

#include <sodium.h>
#include <stdlib.h>

#define TYPE_TSIG 250
#define CLASS_ANY 255
#define FUDGE 300
#define HEADER_SIZE 12
#define ADDITIONAL_COUNT_AT 10
#define POINTER 0xc0
#define RCODE_NOT_AUTHORISED 9
#define FIRST_FAULT 16

/* The record's data, but for its algorithm. */
struct fields {
    struct bytes timing; /* when it was signed, and the fudge */
    struct bytes mac;
    struct bytes id;
    struct bytes rest; /* the error, and other data */
};

/* Section 4.3. `message` is as it was before it was signed. */
static struct bytes mac_of(struct arena *arena, const struct tsig *tsig, struct bytes request_mac,
                           struct bytes message, const struct fields *fields)
{
    struct buffer data = {0};

    if (request_mac.size)
        buffer_add_number(&data, 2, request_mac.size);
    buffer_add(&data, request_mac);
    buffer_add(&data, message);
    name_to_wire(&data, tsig->name);
    buffer_add_number(&data, 2, CLASS_ANY);
    buffer_add_number(&data, 4, 0);
    name_to_wire(&data, tsig->algorithm);
    buffer_add(&data, fields->timing);
    buffer_add(&data, fields->rest);

    struct bytes mac = digest_keyed(arena, tsig->hash, tsig->secret, buffer_bytes(&data));

    buffer_release(&data);
    return mac;
}

bool tsig_sign(struct arena *arena, const struct tsig *tsig, int64_t now, struct buffer *message,
               struct bytes *mac, struct error *err)
{
    static const uint8_t no_error[4];
    struct buffer timing = {0}, data = {0};

    buffer_add_number(&timing, 2, (size_t)(now >> 32));
    buffer_add_number(&timing, 4, (uint32_t)now);
    buffer_add_number(&timing, 2, FUDGE);

    struct fields fields = {buffer_finish(&timing, arena), .rest = {no_error, sizeof(no_error)}};

    *mac = mac_of(arena, tsig, (struct bytes){0}, buffer_bytes(message), &fields);
    name_to_wire(&data, tsig->algorithm);
    buffer_add(&data, fields.timing);
    buffer_add_number(&data, 2, mac->size);
    buffer_add(&data, *mac);
    buffer_add(&data, (struct bytes){buffer_bytes(message).data, 2});
    buffer_add(&data, fields.rest);
    record_to_wire(message, &(struct record){tsig->name, TYPE_TSIG, 0, buffer_finish(&data, arena)},
                   CLASS_ANY);
    message->data[ADDITIONAL_COUNT_AT + 1] = 1;
    return mac->size || fail(err, "OpenSSL will not use this TSIG key's algorithm");
}

static bool skip_name(struct bytes *wire)
{
    struct bytes label;

    for (uint32_t length; bytes_take_number(wire, 1, &length);) {
        if (!bytes_take(wire, length >= POINTER ? 1 : length, &label))
            break;
        if (!length || length >= POINTER)
            return true;
    }
    return false;
}

/* The signature is the last record. `signed_size` is where it begins. */
static bool find_signature(struct bytes response, size_t *signed_size, struct fields *fields)
{
    struct bytes wire = response, skipped, data = {0};
    uint32_t counts[4], type = 0;

    if (!bytes_take(&wire, 4, &skipped))
        return false;
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        if (!bytes_take_number(&wire, 2, &counts[i]))
            return false;
    for (size_t i = 0; i < counts[0]; i++)
        if (!skip_name(&wire) || !bytes_take(&wire, 4, &skipped))
            return false;
    for (size_t i = 0; i < counts[1] + counts[2] + counts[3]; i++) {
        *signed_size = response.size - wire.size;
        if (!skip_name(&wire) || !bytes_take_number(&wire, 2, &type) ||
            !bytes_take(&wire, 6, &skipped) || !bytes_take_counted(&wire, 2, &data))
            return false;
    }
    if (!counts[3] || type != TYPE_TSIG || wire.size || !skip_name(&data) ||
        !bytes_take(&data, 8, &fields->timing) || !bytes_take_counted(&data, 2, &fields->mac) ||
        !bytes_take(&data, 2, &fields->id))
        return false;
    fields->rest = data;
    return data.size >= 4;
}

static struct bytes as_before_signing(struct arena *arena, struct bytes signed_part,
                                      const struct fields *fields)
{
    const uint8_t *count = signed_part.data + ADDITIONAL_COUNT_AT;
    struct buffer message = {0};

    buffer_add(&message, fields->id);
    buffer_add(&message, (struct bytes){signed_part.data + 2, ADDITIONAL_COUNT_AT - 2});
    buffer_add_number(&message, 2, ((size_t)count[0] << 8 | count[1]) - 1);
    buffer_add(&message, bytes_after(signed_part, HEADER_SIZE));
    return buffer_finish(&message, arena);
}

static bool is_timely(struct bytes timing, int64_t now)
{
    uint32_t high = 0, low = 0, fudge = 0;

    bytes_take_number(&timing, 2, &high);
    bytes_take_number(&timing, 4, &low);
    bytes_take_number(&timing, 2, &fudge);
    return llabs(((int64_t)high << 32 | low) - now) <= fudge;
}

bool tsig_verify(struct arena *arena, const struct tsig *tsig, int64_t now,
                 struct bytes request_mac, struct bytes response, struct error *err)
{
    static const char *const faults[] = {
        "it rejects the key's secret (BADSIG)", "it does not know or allow the key (BADKEY)",
        "its clock and this one differ by over five minutes (BADTIME)"};
    struct fields fields;
    size_t size = 0;

    if (response.size < HEADER_SIZE)
        return fail_as(err, STATUS_UNKNOWN, "its answer is malformed");
    if (find_signature(response, &size, &fields)) {
        unsigned fault = ((unsigned)fields.rest.data[0] << 8 | fields.rest.data[1]) - FIRST_FAULT;
        struct bytes mac =
            mac_of(arena, tsig, request_mac,
                   as_before_signing(arena, (struct bytes){response.data, size}, &fields), &fields);

        if (fault < COUNT_OF(faults))
            return fail_as(err, STATUS_UNKNOWN, "%s", faults[fault]);
        if (mac.size && mac.size == fields.mac.size &&
            !sodium_memcmp(mac.data, fields.mac.data, mac.size))
            return is_timely(fields.timing, now) || fail_as(err, STATUS_UNKNOWN, "%s", faults[2]);
    }
    return fail_as(
        err, STATUS_UNKNOWN, "its answer (%s) has no valid TSIG signature, so it may be forged%s",
        rcode_name(response.data[3] & 0xf),
        (response.data[3] & 0xf) == RCODE_NOT_AUTHORISED ? "; or it does not know the key (BADKEY)"
                                                         : "");
}

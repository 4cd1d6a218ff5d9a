#include "publish/update.h"

#include "base/file.h"
#include "dns/ldns.h"
#include "dns/name.h"

#include <errno.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#define FUDGE 300
#define OPCODE_UPDATE 0x2800
#define TSIG_ERROR_FIELD 5
#define TSIG_BADSIG 16
#define TSIG_BADTIME 18
#define LARGEST_UNSIGNED (UINT16_MAX - 1024)

static void add_question(struct buffer *wire, size_t flags, const char *name, uint16_t type,
                         size_t answers, size_t authorities)
{
    buffer_add_number(wire, 2, randombytes_uniform(UINT16_MAX + 1));
    buffer_add_number(wire, 2, flags);
    buffer_add_number(wire, 2, 1);
    buffer_add_number(wire, 2, answers);
    buffer_add_number(wire, 2, authorities);
    buffer_add_number(wire, 2, 0);
    name_to_wire(wire, name);
    buffer_add_number(wire, 2, type);
    buffer_add_number(wire, 2, LDNS_RR_CLASS_IN);
}

static bool send_and_receive(int fd, struct bytes request, struct arena *arena,
                             struct bytes *response)
{
    uint8_t length[2] = {(uint8_t)(request.size >> 8), (uint8_t)request.size};
    struct buffer framed = {0};
    size_t got = 0;

    buffer_add(&framed, (struct bytes){length, 2});
    buffer_add(&framed, request);
    request = buffer_finish(&framed, arena);
    errno = 0;
    if (send(fd, request.data, request.size, MSG_NOSIGNAL) != (ssize_t)request.size ||
        !file_read_fully(fd, length, 2, &got) || got != 2)
        return false;

    size_t size = (size_t)length[0] << 8 | length[1];
    uint8_t *data = arena_alloc(arena, size, 1);

    *response = (struct bytes){data, size};
    return file_read_fully(fd, data, size, &got) && got == size;
}

static bool converse(struct arena *arena, const struct primary *primary, struct bytes request,
                     struct bytes *response, struct error *err)
{
    struct timeval timeout = {.tv_sec = (time_t)primary->timeout};
    int fd = socket(primary->address.socket.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool ok = fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) == 0 &&
              setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) == 0 &&
              connect(fd, &primary->address.socket.any, address_size(&primary->address)) == 0 &&
              send_and_receive(fd, request, arena, response);

    if (!ok)
        error_set(err, STATUS_UNKNOWN, "it did not answer over TCP: %s",
                  !errno                                    ? "it closed the connection"
                  : errno == EAGAIN || errno == EINPROGRESS ? "timed out"
                                                            : strerror(errno));
    if (fd >= 0)
        close(fd);
    return ok;
}

static bool check_signature(const struct primary *primary, const ldns_pkt *request,
                            struct bytes wire, struct error *err)
{
    static const char *const faults[] = {
        "it rejects the key's secret (BADSIG)", "it does not know or allow the key (BADKEY)",
        "its clock and this one differ by over five minutes (BADTIME)"};
    ldns_pkt *response = NULL;

    if (ldns_wire2pkt(&response, wire.data, wire.size) != LDNS_STATUS_OK)
        return fail_as(err, STATUS_UNKNOWN, "its answer is malformed");

    const ldns_rr *tsig = ldns_pkt_tsig(response);
    bool is_whole = tsig && ldns_rr_rd_count(tsig) > TSIG_ERROR_FIELD + 1;
    unsigned fault = is_whole ? ldns_rdf2native_int16(ldns_rr_rdf(tsig, TSIG_ERROR_FIELD)) : 0;
    bool ok = is_whole && !fault && ldns_pkt_qr(response) &&
              ldns_pkt_id(response) == ldns_pkt_id(request) &&
              ldns_pkt_tsig_verify(response, wire.data, wire.size, primary->tsig.name,
                                   primary->tsig.secret, ldns_rr_rdf(ldns_pkt_tsig(request), 3));

    if (!ok && fault >= TSIG_BADSIG && fault <= TSIG_BADTIME)
        error_set(err, STATUS_UNKNOWN, "%s", faults[fault - TSIG_BADSIG]);
    else if (!ok)
        error_set(err, STATUS_UNKNOWN,
                  "its answer (%s) has no valid TSIG signature, so it may be forged",
                  rcode_name((int)ldns_pkt_get_rcode(response)));
    ldns_pkt_free(response);
    return ok;
}

/* Releases the wire. */
static bool exchange_signed(struct arena *arena, const struct primary *primary, struct buffer *wire,
                            struct message *message, struct error *err)
{
    struct bytes plain = buffer_finish(wire, arena), response;
    ldns_pkt *request = NULL;
    uint8_t *data = NULL;
    size_t size = 0;
    bool ok =
        (plain.size <= LARGEST_UNSIGNED ||
         fail(err, "the update is larger than one DNS message; publish fewer names at a time")) &&
        ((ldns_wire2pkt(&request, plain.data, plain.size) == LDNS_STATUS_OK &&
          ldns_pkt_tsig_sign(request, primary->tsig.name, primary->tsig.secret, FUDGE,
                             primary->tsig.algorithm, NULL) == LDNS_STATUS_OK &&
          ldns_pkt2wire(&data, request, &size) == LDNS_STATUS_OK) ||
         fail(err, "the message cannot be signed with this TSIG key")) &&
        converse(arena, primary, (struct bytes){data, size}, &response, err) &&
        check_signature(primary, request, response, err) && message_parse(arena, response, message);

    free(data);
    ldns_pkt_free(request);
    return ok || fail_within(err, "the server %s", address_text(arena, &primary->address));
}

static bool primary_query(struct arena *arena, const struct primary *primary, const char *name,
                          uint16_t type, struct message *message, struct error *err)
{
    struct buffer wire = {0};

    add_question(&wire, 0, name, type, 0, 0);
    return exchange_signed(arena, primary, &wire, message, err);
}

static void add_records(struct buffer *wire, const struct records *records, uint16_t class,
                        bool with_ttl)
{
    for (size_t i = 0; i < records->count; i++) {
        struct record record = records->items[i];

        record.ttl = with_ttl ? record.ttl : 0;
        record_to_wire(wire, &record, class);
    }
}

/* Adding a CNAME replaces another (section 3.4.2.2). After a removal, Knot would drop it. */
static struct records removals_to_send(struct arena *arena, const struct update *update)
{
    struct records removals = {0};

    for (size_t i = 0; i < update->removals.count; i++) {
        const struct record *record = &update->removals.items[i];

        if (record->type != TYPE_CNAME ||
            !records_select(arena, &update->additions, record->owner, TYPE_CNAME).count)
            vec_add(arena, &removals, *record);
    }
    return removals;
}

bool primary_ask(struct arena *arena, const struct primary *primary, const char *name,
                 uint16_t type, struct answer *answer, struct error *err)
{
    struct message message;

    if (!primary_query(arena, primary, name, type, &message, err))
        return false;
    *answer = answer_of(arena, &message, name, type);
    /* An alias that leads out of the server's zones comes with an error. */
    if (answer->kind == ANSWER_FAILED && message.authoritative && message.answer.count) {
        message.rcode = RCODE_NOERROR;
        *answer = answer_of(arena, &message, name, type);
    }
    return (message.authoritative && answer->kind != ANSWER_FAILED) ||
           fail_as(err, STATUS_UNKNOWN,
                   "the server %s has no zone for %s (%s); name only the domains that it serves",
                   address_text(arena, &primary->address), name_bare(arena, name),
                   answer->kind == ANSWER_REFERRAL ? "it is delegated" : rcode_name(message.rcode));
}

bool primary_update(struct arena *arena, const struct primary *primary, const struct update *update,
                    bool *held, struct error *err)
{
    struct buffer wire = {0};
    struct message response;
    size_t conditions = 0;

    for (size_t i = 0; i < update->prerequisites.count; i++)
        conditions += update->prerequisites.items[i].records.count
                          ? update->prerequisites.items[i].records.count
                          : 1;
    struct records removals = removals_to_send(arena, update);

    add_question(&wire, OPCODE_UPDATE, update->zone, TYPE_SOA, conditions,
                 removals.count + update->additions.count);
    for (size_t i = 0; i < update->prerequisites.count; i++) {
        const struct prerequisite *prerequisite = &update->prerequisites.items[i];

        add_records(&wire, &prerequisite->records, LDNS_RR_CLASS_IN, false);
        if (!prerequisite->records.count)
            record_to_wire(
                &wire, &(struct record){.owner = prerequisite->owner, .type = prerequisite->type},
                LDNS_RR_CLASS_NONE);
    }
    add_records(&wire, &removals, LDNS_RR_CLASS_NONE, false);
    add_records(&wire, &update->additions, LDNS_RR_CLASS_IN, true);
    if (!exchange_signed(arena, primary, &wire, &response, err))
        return false;
    *held = response.rcode == RCODE_NOERROR;
    return *held || response.rcode == LDNS_RCODE_YXRRSET || response.rcode == LDNS_RCODE_NXRRSET ||
           fail_as(err, STATUS_UNKNOWN,
                   "the server %s answered %s to the update of %s; does it allow this key to "
                   "update these names?",
                   address_text(arena, &primary->address), rcode_name(response.rcode),
                   name_bare(arena, update->zone));
}

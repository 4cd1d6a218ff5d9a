#include "query/exchange.h"

#include "base/monotonic.h"
#include "dns/name.h"

#include <errno.h>
#include <poll.h>
#include <sodium.h>
#include <string.h>
#include <strings.h>
#include <sys/socket.h>
#include <unistd.h>

/* With libunbound's sockets, this stays under the usual limit of 1024 descriptors. */
#define MAX_IN_FLIGHT 256
#define RETRY_MS 500
#define HEADER_SIZE 12
#define ID_SIZE 2
#define FLAG_RESPONSE 0x80
#define FLAG_TRUNCATED 0x02
#define FLAGS_RECURSION_UNCHECKED 0x0110
#define EDNS_DNSSEC_OK 0x8000

struct server {
    struct queries waiting;
    size_t next, in_flight, over_tcp;
    bool has_answered, has_answered_udp;
    bool is_dead, is_tcp_only, is_tcp_dead;
};

enum phase {
    PHASE_UDP,
    PHASE_TCP_WAITING,
    PHASE_TCP_CONNECTING,
    PHASE_TCP_READING,
};

/* A query under way. No two at a time share a socket, for random ports and for ICMP errors. */
struct flight {
    struct query *query;
    struct server *server;
    enum phase phase;
    int fd;
    bool without_edns, was_truncated;
    size_t datagrams_sent;
    int64_t deadline, next_retry;
    struct buffer request; /* after TCP's two bytes of length */
    size_t question_end;
    struct buffer response;
};

/* A response that has been parsed. */
struct parsed {
    struct bytes body; /* all but its ID */
    struct message message;
    const struct parsed *older; /* about the same name */
};

struct run {
    struct exchange *exchange;
    const struct exchange_feed *feed; /* or NULL */
    struct arena scratch;
    struct map parsed_by_name;
    VEC(struct server *) servers;
    struct flight flights[MAX_IN_FLIGHT];
    size_t count;
    int64_t now;
    uint16_t ids[MAX_IN_FLIGHT]; /* random, and drawn together to spare a system call for each */
    size_t ids_left;
};

static uint16_t take_id(struct run *run)
{
    if (!run->ids_left) {
        randombytes_buf(run->ids, sizeof(run->ids));
        run->ids_left = COUNT_OF(run->ids);
    }
    return run->ids[--run->ids_left];
}

static void build_request(struct run *run, struct flight *flight)
{
    struct buffer *out = &flight->request;

    buffer_truncate(out, 0);
    buffer_add_number(out, 2, 0);
    buffer_add_number(out, 2, take_id(run));
    buffer_add_number(out, 2, flight->query->recursive ? FLAGS_RECURSION_UNCHECKED : 0);
    buffer_add_number(out, 2, 1);
    buffer_add_number(out, 4, 0);
    buffer_add_number(out, 2, !flight->without_edns);
    name_to_wire(out, flight->query->name);
    buffer_add_number(out, 2, flight->query->type);
    buffer_add_number(out, 2, 1);
    flight->question_end = out->size - 2;
    if (!flight->without_edns) {
        buffer_add_number(out, 3, TYPE_OPT);
        buffer_add_number(out, 2, EDNS_SIZE);
        buffer_add_number(out, 4, EDNS_DNSSEC_OK);
        buffer_add_number(out, 2, 0);
    }
    out->data[0] = (char)((out->size - 2) >> 8);
    out->data[1] = (char)(out->size - 2);
}

static bool is_response_to(const struct flight *flight, struct bytes wire)
{
    const uint8_t *request = buffer_bytes(&flight->request).data + 2;
    size_t name_end = flight->question_end - 4;

    if (wire.size < HEADER_SIZE || memcmp(wire.data, request, ID_SIZE) != 0 ||
        !(wire.data[2] & FLAG_RESPONSE))
        return false;
    /* An error may come without the question. */
    if (!wire.data[4] && !wire.data[5])
        return wire.data[2] & FLAG_TRUNCATED ||
               ((wire.data[3] & 0xf) != RCODE_NOERROR && (wire.data[3] & 0xf) != RCODE_NXDOMAIN);
    return wire.size >= flight->question_end &&
           strncasecmp((const char *)wire.data + HEADER_SIZE, (const char *)request + HEADER_SIZE,
                       name_end - HEADER_SIZE) == 0 &&
           memcmp(wire.data + name_end, request + name_end, 4) == 0;
}

static void close_socket(struct flight *flight)
{
    if (flight->fd >= 0)
        close(flight->fd);
    flight->fd = -1;
    flight->server->over_tcp -= flight->phase > PHASE_TCP_WAITING;
    flight->phase = PHASE_TCP_WAITING;
}

static void finish(struct flight *flight, enum outcome outcome)
{
    close_socket(flight);
    flight->query->outcome = outcome;
}

static bool open_socket(struct flight *flight, int type)
{
    const struct address *to = &flight->query->server;

    flight->fd = socket(to->socket.any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return flight->fd >= 0 &&
           (connect(flight->fd, &to->socket.any, address_size(to)) == 0 || errno == EINPROGRESS);
}

/* Only what connect() says is this machine's own word. Later errors may come from the far end. */
static void fail_with_errno(struct flight *flight, bool is_from_connect)
{
    bool is_barred = errno == EHOSTUNREACH || errno == EACCES || errno == EINVAL;

    finish(flight, errno == ECONNREFUSED ? OUTCOME_PORT_CLOSED
                   : errno == ENETUNREACH || errno == EAFNOSUPPORT || errno == EADDRNOTAVAIL ||
                           (is_barred && is_from_connect)
                       ? OUTCOME_NO_ROUTE
                       : OUTCOME_SILENT);
}

static void send_udp(struct run *run, struct flight *flight)
{
    int64_t pause = run->exchange->timeout_ms / 6;

    flight->datagrams_sent++;
    flight->next_retry = run->now + (pause < RETRY_MS ? pause : RETRY_MS);
    if (send(flight->fd, flight->request.data + 2, flight->request.size - 2, 0) < 0 &&
        errno != EAGAIN && errno != ENOBUFS)
        fail_with_errno(flight, false);
}

static void fail_tcp(struct flight *flight, bool timed_out)
{
    struct server *server = flight->server;

    server->is_tcp_dead |= timed_out;
    server->is_dead |= !server->has_answered;
    finish(flight, flight->was_truncated ? OUTCOME_NO_TCP : OUTCOME_SILENT);
}

static void try_tcp(struct run *run, struct flight *flight)
{
    bool is_last_resort = !flight->was_truncated && !flight->server->is_tcp_only;

    if (flight->server->is_dead || flight->server->is_tcp_dead) {
        fail_tcp(flight, false);
        return;
    }
    if (flight->server->over_tcp == EXCHANGE_MAX_TCP_PER_SERVER)
        return;
    flight->server->over_tcp++;
    flight->phase = PHASE_TCP_CONNECTING;
    flight->deadline = run->now + run->exchange->timeout_ms / (is_last_resort ? 3 : 1);
    if (!open_socket(flight, SOCK_STREAM))
        fail_tcp(flight, false);
}

/* A zone's servers mostly send the same bytes, and then share one message. */
static bool parse_once(struct run *run, struct query *query, struct bytes wire)
{
    const struct parsed *newest = map_get(&run->parsed_by_name, query->name);
    struct bytes body = bytes_after(wire, ID_SIZE);

    for (const struct parsed *known = newest; known; known = known->older) {
        if (bytes_equal(known->body, body)) {
            query->message = known->message;
            return true;
        }
    }
    if (!message_parse(run->exchange->arena, wire, &query->message))
        return false;

    struct parsed *parsed = arena_new(&run->scratch, struct parsed);

    *parsed = (struct parsed){arena_bytes(&run->scratch, body), query->message, newest};
    map_put(&run->scratch, &run->parsed_by_name, query->name, parsed);
    return true;
}

static void take_response(struct run *run, struct flight *flight, struct bytes wire)
{
    struct query *query = flight->query;
    bool over_udp = flight->phase == PHASE_UDP;

    flight->server->has_answered = true;
    flight->server->is_dead = false;
    flight->server->has_answered_udp |= over_udp;
    flight->server->is_tcp_only = !flight->server->has_answered_udp;
    query->udp_was_silent = flight->server->is_tcp_only;
    if (run->feed)
        query->wire = arena_bytes(run->exchange->arena, wire);
    if (over_udp && wire.data[2] & FLAG_TRUNCATED) {
        flight->was_truncated = true;
        close_socket(flight);
    } else if (!parse_once(run, query, wire)) {
        finish(flight, OUTCOME_MALFORMED);
    } else if (over_udp && !flight->without_edns && !query->message.has_edns &&
               (query->message.rcode == RCODE_FORMERR || query->message.rcode == RCODE_NOTIMP)) {
        flight->without_edns = true;
        build_request(run, flight);
        send_udp(run, flight);
    } else if (over_udp && flight->datagrams_sent == 1) {
        /* Nothing more is due on this socket, so it stays open for the server's next query. */
        query->outcome = OUTCOME_ANSWERED;
    } else {
        finish(flight, OUTCOME_ANSWERED);
    }
}

static void read_tcp(struct run *run, struct flight *flight, struct bytes received)
{
    struct bytes wire;

    buffer_add(&flight->response, received);
    received = buffer_bytes(&flight->response);
    if (!bytes_take_counted(&received, 2, &wire))
        return;
    if (is_response_to(flight, wire))
        take_response(run, flight, wire);
    else
        finish(flight, OUTCOME_MALFORMED);
}

static void handle_event(struct run *run, struct flight *flight)
{
    uint8_t room[UINT16_MAX];

    if (flight->phase == PHASE_TCP_CONNECTING) {
        flight->phase = PHASE_TCP_READING;
        if (send(flight->fd, flight->request.data, flight->request.size, MSG_NOSIGNAL) !=
            (ssize_t)flight->request.size)
            fail_tcp(flight, false);
        return;
    }

    ssize_t size = recv(flight->fd, room, sizeof(room), 0);
    struct bytes received = {room, size > 0 ? (size_t)size : 0};

    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (flight->phase == PHASE_TCP_READING && size <= 0)
        fail_tcp(flight, false);
    else if (flight->phase == PHASE_TCP_READING)
        read_tcp(run, flight, received);
    else if (size < 0)
        fail_with_errno(flight, false);
    else if (is_response_to(flight, received))
        take_response(run, flight, received);
}

static void handle_time(struct run *run, struct flight *flight)
{
    if (flight->phase == PHASE_UDP && run->now >= flight->deadline)
        close_socket(flight);
    if (flight->phase == PHASE_TCP_WAITING)
        try_tcp(run, flight);
    else if (run->now >= flight->deadline)
        fail_tcp(flight, true);
    else if (flight->phase == PHASE_UDP && run->now >= flight->next_retry)
        send_udp(run, flight);
}

static bool has_waiting(const struct server *server)
{
    return server->next < server->waiting.count;
}

/* `fd` is a UDP socket that is connected to the server, or -1. */
static void launch(struct run *run, struct server *server, int fd)
{
    struct flight *flight = &run->flights[run->count++];

    *flight = (struct flight){
        .query = server->waiting.items[server->next++],
        .server = server,
        .fd = fd,
        .deadline = run->now + run->exchange->timeout_ms * 2 / 3,
    };
    server->in_flight++;
    build_request(run, flight);
    if (server->is_dead || server->is_tcp_only)
        close_socket(flight);
    else if (fd >= 0 || open_socket(flight, SOCK_DGRAM))
        send_udp(run, flight);
    else
        fail_with_errno(flight, true);
}

/* One for each server in turn, so that a silent one cannot take every place. */
static void launch_all(struct run *run)
{
    for (size_t before = SIZE_MAX; before != run->count;) {
        before = run->count;
        for (size_t i = 0; i < run->servers.count && run->count < MAX_IN_FLIGHT; i++) {
            struct server *server = run->servers.items[i];

            if (has_waiting(server) && server->in_flight < EXCHANGE_MAX_PER_SERVER)
                launch(run, server, -1);
        }
    }
}

static bool is_pending(const struct flight *flight)
{
    return flight->query->outcome == OUTCOME_PENDING;
}

static void wait_for_events(struct run *run)
{
    struct pollfd watched[MAX_IN_FLIGHT + 1];
    int64_t wake = run->now + RETRY_MS;

    for (size_t i = 0; i < run->count; i++) {
        struct flight *flight = &run->flights[i];

        if (is_pending(flight))
            handle_time(run, flight);
        watched[i] = (struct pollfd){flight->fd,
                                     flight->phase == PHASE_TCP_CONNECTING ? POLLOUT : POLLIN, 0};
        if (!is_pending(flight))
            wake = run->now;
        if (flight->phase != PHASE_TCP_WAITING && flight->deadline < wake)
            wake = flight->deadline;
        if (flight->phase == PHASE_UDP && flight->next_retry < wake)
            wake = flight->next_retry;
    }
    watched[run->count] = (struct pollfd){run->feed ? run->feed->fd : -1, POLLIN, 0};
    poll(watched, run->count + 1, wake > run->now ? (int)(wake - run->now) : 0);
    run->now = monotonic_ms();
    for (size_t i = 0; i < run->count; i++)
        if (watched[i].revents)
            handle_event(run, &run->flights[i]);
}

static void drop_flight(struct run *run, struct flight *flight)
{
    struct server *server = flight->server;
    int fd = flight->fd;

    if (run->feed)
        run->feed->give(run->feed->context, flight->query);
    server->in_flight--;
    buffer_release(&flight->request);
    buffer_release(&flight->response);
    *flight = run->flights[--run->count];
    if (fd >= 0 && has_waiting(server))
        launch(run, server, fd);
    else if (fd >= 0)
        close(fd);
}

static void drop_finished(struct run *run)
{
    for (size_t i = run->count; i--;)
        if (!is_pending(&run->flights[i]))
            drop_flight(run, &run->flights[i]);
}

static void enqueue(struct run *run, struct query *query)
{
    struct exchange *exchange = run->exchange;
    char key[ADDRESS_KEY_SIZE];

    address_key(&query->server, key);

    struct server *server = map_get(&exchange->servers, key);

    if (!server) {
        server = arena_new(exchange->arena, struct server);
        map_put(exchange->arena, &exchange->servers, arena_strdup(exchange->arena, key), server);
    }
    if (!has_waiting(server)) {
        server->waiting = (struct queries){0};
        server->next = 0;
        vec_add(&run->scratch, &run->servers, server);
    }
    vec_add(&run->scratch, &server->waiting, query);
}

void exchange_run(struct exchange *exchange, const struct queries *queries)
{
    struct run run = {.exchange = exchange, .now = monotonic_ms()};

    for (size_t i = 0; i < queries->count; i++)
        enqueue(&run, queries->items[i]);
    for (launch_all(&run); run.count; launch_all(&run)) {
        wait_for_events(&run);
        drop_finished(&run);
        if (exchange->meanwhile)
            exchange->meanwhile(exchange->context);
    }
    arena_release(&run.scratch);
}

static bool take_from_feed(struct run *run)
{
    struct query *query;

    if (!run->count)
        run->servers.count = 0;
    while (run->feed->take(run->feed->context, &query)) {
        if (!query)
            return true;
        enqueue(run, query);
    }
    return false;
}

void exchange_serve(struct exchange *exchange, const struct exchange_feed *feed)
{
    struct run run = {.exchange = exchange, .feed = feed};

    while (take_from_feed(&run)) {
        run.now = monotonic_ms();
        launch_all(&run);
        wait_for_events(&run);
        drop_finished(&run);
    }
    for (size_t i = 0; i < run.count; i++) {
        close_socket(&run.flights[i]);
        buffer_release(&run.flights[i].request);
        buffer_release(&run.flights[i].response);
    }
    arena_release(&run.scratch);
}

bool query_succeeded(const struct query *query)
{
    return query->outcome == OUTCOME_ANSWERED &&
           (query->message.rcode == RCODE_NOERROR || query->message.rcode == RCODE_NXDOMAIN);
}

const char *query_failure(struct arena *arena, const struct query *query)
{
    static const char *const reasons[] = {
        [OUTCOME_PENDING] = "was not asked",
        [OUTCOME_SILENT] = "did not answer",
        [OUTCOME_PORT_CLOSED] = "does not listen on that port",
        [OUTCOME_NO_ROUTE] = "has no route from this machine",
        [OUTCOME_MALFORMED] = "sent a malformed answer",
        [OUTCOME_NO_TCP] = "truncated its answer, and did not answer over TCP",
    };
    int rcode = query->message.rcode;

    if (query->outcome != OUTCOME_ANSWERED)
        return reasons[query->outcome];
    if (rcode == RCODE_NOERROR || rcode == RCODE_NXDOMAIN)
        return query->recursive ? "does not recurse" : "answered without authority";
    return arena_printf(arena, "answered %s", rcode_name(rcode));
}

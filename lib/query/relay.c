#include "query/relay.h"

#include "dns/name.h"
#include "query/exchange.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define HEADER_SIZE 12
#define LARGEST_REQUEST 512
#define FLAG_RESPONSE 0x80

/* Only UDP: an answer that came over TCP fits into one datagram on loopback. */
struct relay {
    struct address own, resolver;
    int fd;
    pthread_t thread;
    atomic_bool is_ending;
    struct arena arena; /* the thread's */
    struct exchange exchange;
};

struct relayed {
    struct query query;
    struct address asker;
    struct bytes request;
};

static struct query *read_request(struct relay *relay, struct bytes request,
                                  const struct address *asker)
{
    struct bytes rest =
        request.size > HEADER_SIZE ? bytes_after(request, HEADER_SIZE) : (struct bytes){0};
    const char *name = name_from_wire(&relay->arena, &rest);

    if (!name || rest.size < 2)
        return NULL;

    struct relayed *relayed = arena_new(&relay->arena, struct relayed);

    *relayed = (struct relayed){
        {relay->resolver, name, (uint16_t)(rest.data[0] << 8 | rest.data[1]), .recursive = true},
        *asker,
        arena_bytes(&relay->arena, request)};
    return &relayed->query;
}

static bool take(void *context, struct query **query)
{
    struct relay *relay = context;
    uint8_t room[LARGEST_REQUEST];
    struct address asker = {0};
    socklen_t length = sizeof(asker.socket);
    ssize_t size = recvfrom(relay->fd, room, sizeof(room), 0, &asker.socket.any, &length);

    *query = size > 0 ? read_request(relay, (struct bytes){room, (size_t)size}, &asker) : NULL;
    return !relay->is_ending;
}

static void give(void *context, const struct query *query)
{
    const struct relay *relay = context;
    const struct relayed *relayed = (const struct relayed *)query;
    bool is_answered = query->outcome == OUTCOME_ANSWERED;
    struct buffer reply = {0};

    buffer_add(&reply, is_answered ? query->wire : relayed->request);
    memcpy(reply.data, relayed->request.data, 2);
    if (!is_answered) {
        reply.data[2] = (char)(relayed->request.data[2] | FLAG_RESPONSE);
        reply.data[3] = RCODE_SERVFAIL;
    }
    sendto(relay->fd, reply.data, reply.size, 0, &relayed->asker.socket.any,
           address_size(&relayed->asker));
    buffer_release(&reply);
}

static void *run(void *context)
{
    struct relay *relay = context;

    exchange_serve(&relay->exchange, &(struct exchange_feed){relay->fd, take, give, relay});
    return NULL;
}

struct relay *relay_new(const struct address *resolver, int64_t timeout, struct error *err)
{
    struct relay *relay = must(calloc(1, sizeof(*relay)));
    struct sockaddr *own = &relay->own.socket.any;
    socklen_t size = sizeof(relay->own.socket.v4);

    relay->own.socket.v4 =
        (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    relay->resolver = *resolver;
    relay->exchange = (struct exchange){&relay->arena, timeout * 1000};
    relay->fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (relay->fd >= 0 && bind(relay->fd, own, size) == 0 &&
        getsockname(relay->fd, own, &size) == 0 &&
        !(errno = pthread_create(&relay->thread, NULL, run, relay)))
        return relay;
    error_set(err, STATUS_UNKNOWN, "no relay could be started on loopback: %s", strerror(errno));
    if (relay->fd >= 0)
        close(relay->fd);
    free(relay);
    return NULL;
}

const struct address *relay_address(const struct relay *relay)
{
    return &relay->own;
}

void relay_free(struct relay *relay)
{
    if (!relay)
        return;
    relay->is_ending = true;
    /* Only to wake it. */
    sendto(relay->fd, "", 1, 0, &relay->own.socket.any, address_size(&relay->own));
    pthread_join(relay->thread, NULL);
    close(relay->fd);
    arena_release(&relay->arena);
    free(relay);
}

/* Amazon Route 53. libcurl signs a query as it stands, so each is written sorted and encoded. */
#include "publish/providers/kinds.h"

#include "base/monotonic.h"
#include "base/text.h"
#include "dns/name.h"
#include "dns/svcb.h"
#include "publish/providers/api.h"
#include "publish/providers/aws_keys.h"
#include "publish/providers/listing.h"
#include "publish/providers/spelling.h"
#include "publish/providers/xml.h"

#include <poll.h>
#include <string.h>

#define USUAL_ADDRESS "https://route53.amazonaws.com"
#define VERSION "2013-04-01"
#define OCTAL 8
#define DECIMAL 10
#define BATCH_CHARACTERS 32000
/* So that a batch also keeps to its 1,000 values. */
#define LEAST_WEIGHT 32
#define LONGEST_VALUE 4000
#define MOST_VALUES 400
#define GREATEST_PRIORITY 32767
#define SYNC_MS 300000
#define FIRST_PAUSE_MS 100
#define LONGEST_PAUSE_MS 5000

struct route53 {
    struct api api;
    const char *awaited; /* the id of a change that the next must not overtake; or NULL */
};

static const char *complaint(struct arena *arena, struct bytes body, bool *is_throttled)
{
    const struct xml *root = xml_parse(arena, body), *error = xml_child(root, "Error");
    const char *code = xml_text(error, "Code");
    struct strings texts = {0};

    *is_throttled = text_equal(code, "Throttling") || text_equal(code, "ThrottlingException") ||
                    text_equal(code, "PriorRequestNotComplete");
    if (code)
        vec_add(arena, &texts, code);
    if (xml_text(error, "Message"))
        vec_add(arena, &texts, xml_text(error, "Message"));
    for (const struct xml *message = xml_list(error ? error : root, "Messages"); message;
         message = message->next)
        vec_add(arena, &texts, message->text);
    return texts.count ? strings_join(arena, &texts, ": ") : NULL;
}

static bool open_api(struct provider *provider, struct error *err)
{
    struct route53 *route53 = provider->state = arena_new(provider->arena, struct route53);
    struct api *api = &route53->api;

    provider->title = "Route 53";
    provider->is_atomic = provider->has_conditions = true;
    provider->capacity = BATCH_CHARACTERS;
    if (!api_init(api, provider,
                  (const char *[]){"AWS_ENDPOINT_URL_ROUTE_53", "AWS_ENDPOINT_URL", NULL},
                  USUAL_ADDRESS, err))
        return false;
    api->complaint = complaint;
    api->content_type = "text/xml";
    api->credentials.aws_scope =
        text_ends_with(api->base, ".amazonaws.com.cn")       ? "cn-northwest-1/route53"
        : text_ends_with(api->base, ".us-gov.amazonaws.com") ? "us-gov-west-1/route53"
                                                             : "us-east-1/route53";
    if (!text_ends_with(api->base, "/" VERSION))
        api->base = arena_printf(provider->arena, "%s/" VERSION, api->base);
    return aws_keys_read(provider, &api->credentials, err);
}

/* The answer's root, which has that child. NULL on error. */
static const struct xml *call(struct provider *provider, const char *path, const char *body,
                              const char *child, struct error *err)
{
    struct route53 *route53 = provider->state;
    struct bytes answer;

    if (!api_call(&route53->api, body ? "POST" : "GET", path, body, &answer, err))
        return NULL;

    const struct xml *root = xml_parse(provider->arena, answer);

    return xml_child(root, child) || listing_is_garbled(provider, err) ? root : NULL;
}

static const char *from_octal(struct arena *arena, const char *text)
{
    return text ? spelling_rebase(arena, text, OCTAL, DECIMAL) : NULL;
}

static const char *to_octal(struct arena *arena, const char *text)
{
    return spelling_rebase(arena, text, DECIMAL, OCTAL);
}

static bool is_name(struct arena *arena, const char *text, const char *name)
{
    struct error ignored;

    return text && text_equal(name_from_zone(arena, from_octal(arena, text), ".", &ignored), name);
}

/* "Z1" of "/hostedzone/Z1". */
static const char *last_part(const char *id)
{
    return id && strrchr(id, '/') ? strrchr(id, '/') + 1 : id;
}

/* The name is only where the list begins. */
static bool find_zone(struct provider *provider, const char *name, struct hosted_zone *zone,
                      struct error *err)
{
    struct arena *arena = provider->arena;
    struct candidates candidates = {0};
    struct map starts = {0};

    for (const char *start = ""; start && map_mark(arena, &starts, start);) {
        const struct xml *page =
            call(provider,
                 arena_printf(arena, "/hostedzonesbyname?dnsname=%s%s%s",
                              api_escape(arena, to_octal(arena, name)),
                              *start ? "&hostedzoneid=" : "", api_escape(arena, start)),
                 NULL, "HostedZones", err);

        if (!page)
            return false;
        for (const struct xml *entry = xml_list(page, "HostedZones"); entry; entry = entry->next)
            if (is_name(arena, xml_text(entry, "Name"), name))
                vec_add(
                    arena, &candidates,
                    (struct candidate){
                        last_part(xml_text(entry, "Id")),
                        !text_equal(xml_text(xml_child(entry, "Config"), "PrivateZone"), "true")});
        start = is_name(arena, xml_text(page, "NextDNSName"), name)
                    ? last_part(xml_text(page, "NextHostedZoneId"))
                    : NULL;
    }
    return listing_choose(provider, name, &candidates, zone, err);
}

static bool read_set(const struct provider *provider, struct hosted_zone *zone,
                     const struct xml *set, struct error *err)
{
    struct arena *arena = provider->arena;
    struct listing_line line = {.name = from_octal(arena, xml_text(set, "Name")),
                                .type = xml_text(set, "Type"),
                                .data = ""};
    const char *ttl = xml_text(set, "TTL");
    uint64_t seconds;

    if (xml_child(set, "AliasTarget") || xml_child(set, "SetIdentifier") ||
        xml_child(set, "HealthCheckId") || xml_child(set, "TrafficPolicyInstanceId")) {
        line.kind = ENTRY_COMPUTED;
        return listing_add(provider, zone, line, err);
    }
    if (!ttl || !text_to_number(ttl, UINT32_MAX, &seconds))
        return listing_is_garbled(provider, err);
    line.ttl = (int64_t)seconds;
    for (const struct xml *record = xml_list(set, "ResourceRecords"); record;
         record = record->next) {
        line.text = xml_text(record, "Value");
        line.data = from_octal(arena, line.text);
        if (!listing_add(provider, zone, line, err))
            return false;
    }
    return true;
}

/* For the page after that one. NULL where it does not say. */
static const char *next_query(struct arena *arena, const struct xml *page)
{
    const char *name = xml_text(page, "NextRecordName"), *type = xml_text(page, "NextRecordType"),
               *identifier = xml_text(page, "NextRecordIdentifier");

    if (!name || !type)
        return NULL;
    return arena_printf(arena, "?%s%s%sname=%s&type=%s", identifier ? "identifier=" : "",
                        identifier ? api_escape(arena, identifier) : "", identifier ? "&" : "",
                        api_escape(arena, name), api_escape(arena, type));
}

static bool read_zone(struct provider *provider, struct hosted_zone *zone, const char *name,
                      uint16_t type, struct error *err)
{
    struct arena *arena = provider->arena;
    struct map asked = {0};

    (void)name;
    (void)type;
    for (const char *query = ""; query && map_mark(arena, &asked, query);) {
        const struct xml *page =
            call(provider, arena_printf(arena, "/hostedzone/%s/rrset%s", zone->id, query), NULL,
                 "ResourceRecordSets", err);

        if (!page)
            return false;
        for (const struct xml *set = xml_list(page, "ResourceRecordSets"); set; set = set->next)
            if (!read_set(provider, zone, set, err))
                return false;
        if ((zone->read.is_whole = text_equal(xml_text(page, "IsTruncated"), "false")))
            return true;
        query = xml_list(page, "ResourceRecordSets") ? next_query(arena, page) : NULL;
    }
    return listing_is_garbled(provider, err);
}

/* A delete must repeat the present values, and other people's go back as they were. */
static const char *value_of(struct arena *arena, const struct change *change,
                            const struct record *record)
{
    const char *listed = listing_text(arena, change->zone, record);

    return listed ? listed : to_octal(arena, spelling_write(arena, record, ~(1u << SVCB_PORT)));
}

static const char *object_to_record(struct arena *arena, const struct change *change,
                                    const struct record *record)
{
    const char *why = spelling_objection(arena, record, false);
    struct error ignored;
    struct svcb svcb;

    if (why)
        return why;
    if (strlen(value_of(arena, change, record)) > LONGEST_VALUE)
        return arena_printf(arena, "Route 53 takes %d characters in a value", LONGEST_VALUE);
    if (record->type != TYPE_HTTPS || !svcb_from_wire(arena, record->rdata, &svcb, &ignored))
        return NULL;
    if (svcb.priority > GREATEST_PRIORITY)
        return arena_printf(arena, "Route 53 takes a priority up to %d", GREATEST_PRIORITY);
    for (size_t i = 0; i < svcb.params.count; i++)
        if (svcb.params.items[i].key > SVCB_IPV6HINT)
            return arena_printf(arena, "Route 53 does not take the parameter %s",
                                svcb_key_name(arena, svcb.params.items[i].key));
    return NULL;
}

static const char *objection(const struct provider *provider, const struct change *change)
{
    struct arena *arena = provider->arena;
    const char *why = NULL;

    if (listing_is_computed(arena, change->zone, change->owner, change->type) ||
        listing_is_computed(arena, change->zone, change->owner, TYPE_CNAME))
        return "Route 53 answers there by an alias or a routing policy, which a plain record "
               "cannot join";
    if (change->after.count > MOST_VALUES)
        return arena_printf(arena, "Route 53 takes %d values for a name and type", MOST_VALUES);
    for (size_t i = 0; !why && i < change->additions.count; i++)
        why = object_to_record(arena, change, &change->additions.items[i]);
    return why;
}

static size_t weigh(const struct provider *provider, const struct change *change)
{
    const struct records *sides[] = {&change->before, &change->after};
    size_t weight = 0;

    for (size_t side = 0; side < COUNT_OF(sides); side++) {
        for (size_t i = 0; i < sides[side]->count; i++) {
            size_t length = strlen(value_of(provider->arena, change, &sides[side]->items[i]));

            weight += length > LEAST_WEIGHT ? length : LEAST_WEIGHT;
        }
    }
    return weight;
}

static void add_action(struct arena *arena, struct buffer *out, const char *action,
                       const struct change *change, const struct records *records)
{
    if (!records->count)
        return;
    buffer_printf(out, "<Change><Action>%s</Action><ResourceRecordSet>", action);
    xml_add(out, "Name", to_octal(arena, change->owner));
    xml_add(out, "Type", type_name(arena, change->type));
    buffer_printf(out, "<TTL>%u</TTL><ResourceRecords>", records->items[0].ttl);
    for (size_t i = 0; i < records->count; i++) {
        buffer_add_text(out, "<ResourceRecord>");
        xml_add(out, "Value", value_of(arena, change, &records->items[i]));
        buffer_add_text(out, "</ResourceRecord>");
    }
    buffer_add_text(out, "</ResourceRecords></ResourceRecordSet></Change>");
}

static bool await_last_change(struct provider *provider, struct error *err)
{
    struct route53 *route53 = provider->state;
    int64_t deadline = monotonic_ms() + SYNC_MS;

    for (int pause = FIRST_PAUSE_MS; route53->awaited;
         pause = pause < LONGEST_PAUSE_MS ? 2 * pause : pause) {
        const struct xml *root =
            call(provider, arena_printf(provider->arena, "/change/%s", route53->awaited), NULL,
                 "ChangeInfo", err);

        if (!root)
            return false;
        if (text_equal(xml_text(xml_child(root, "ChangeInfo"), "Status"), "INSYNC"))
            route53->awaited = NULL;
        else if (monotonic_ms() > deadline)
            return fail_as(err, STATUS_UNKNOWN,
                           "Route 53 is still spreading the last step; run this again");
        else
            poll(NULL, 0, pause);
    }
    return true;
}

/* DELETE and CREATE in place of UPSERT, so that it refuses where someone has changed the RRset. */
static bool apply(struct provider *provider, const struct batch *batch, struct error *err)
{
    struct arena *arena = provider->arena;
    struct route53 *route53 = provider->state;
    struct buffer body = {0};

    if (!await_last_change(provider, err))
        return false;
    buffer_add_text(
        &body, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<ChangeResourceRecordSetsRequest "
               "xmlns=\"https://route53.amazonaws.com/doc/" VERSION "/\"><ChangeBatch><Changes>");
    for (size_t i = 0; i < batch->changes.count; i++) {
        const struct change *change = batch->changes.items[i];

        add_action(arena, &body, "DELETE", change, &change->before);
        add_action(arena, &body, "CREATE", change, &change->after);
    }
    buffer_add_text(&body, "</Changes></ChangeBatch></ChangeResourceRecordSetsRequest>");

    const struct xml *root =
        call(provider, arena_printf(arena, "/hostedzone/%s/rrset/", batch->zone->id),
             buffer_finish_text(&body, arena), "ChangeInfo", err);
    const char *id = last_part(xml_text(xml_child(root, "ChangeInfo"), "Id"));

    if (batch->is_awaited && id && text_made_of(id, TEXT_ALNUM "-_"))
        route53->awaited = id;
    return root;
}

const struct provider_kind route53_provider = {
    .name = "route53",
    .uses_http = true,
    .open = open_api,
    .find_zone = find_zone,
    .read = read_zone,
    .objection = objection,
    .weigh = weigh,
    .apply = apply,
};

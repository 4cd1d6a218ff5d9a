#include "dka/client.h"

#include "dka/record.h"
#include "dns/name.h"
#include "dns/svcb.h"
#include "http/url.h"

static struct records data_of(const struct lookup *lookup)
{
    return lookup->answer.kind == ANSWER_DATA ? lookup->answer.records : (struct records){0};
}

static void take_parameters(struct arena *arena, const struct svcb *svcb,
                            struct dka_service *service)
{
    const struct svcb_param *alpn = svcb_find(svcb, SVCB_ALPN);
    struct bytes item;

    service->port = svcb_port(svcb, HTTPS_PORT);
    for (struct bytes rest = alpn ? alpn->value : (struct bytes){0};
         svcb_take_item(SVCB_ALPN, &rest, &item);)
        vec_add(arena, &service->protocols, (const char *)arena_bytes(arena, item).data);
}

static bool read_https(struct arena *arena, struct records records, struct strings *hosts,
                       struct dka_service *service, struct error *err)
{
    struct svcb svcb, best = {0};
    struct bytes best_data = {0};
    uint16_t key;

    for (size_t i = 0; i < records.count; i++) {
        if (!svcb_from_wire(arena, records.items[i].rdata, &svcb, err))
            continue;
        if (!svcb.priority)
            return fail(err, "it has an HTTPS record in alias mode");
        if (!name_from_user(arena, svcb.target, NAME_HOST, err))
            return fail(err, "the target of an HTTPS record is '%s', which is no host",
                        svcb.target);
        strings_add_once(arena, hosts, svcb.target);
        /* The priority comes first in the data, and the rest settles a tie. */
        if (!svcb_has_unknown_mandatory(&svcb, &key) &&
            (!best.priority || bytes_compare(records.items[i].rdata, best_data) < 0)) {
            best = svcb;
            best_data = records.items[i].rdata;
        }
    }
    take_parameters(arena, &best, service);
    return true;
}

static enum dka_outcome choose_host(struct arena *arena, const char *owner, struct records txt,
                                    struct records https, struct dka_service *service,
                                    struct error *err)
{
    struct strings hosts = {0};
    const char *host;

    for (size_t i = 0; i < txt.count; i++)
        if ((host = dka_txt_parse(arena, record_txt(arena, &txt.items[i]), err)))
            strings_add_once(arena, &hosts, host);
    if (!read_https(arena, https, &hosts, service, err)) {
        error_prefix(err, "%s is misconfigured", owner);
        return DKA_MISCONFIGURED;
    }
    strings_sort(&hosts);
    if (hosts.count == 1) {
        service->host = hosts.items[0];
        return DKA_FOUND;
    }
    if (hosts.count)
        error_set(err, STATUS_WANTING, "%s is misconfigured: its records name several hosts: %s",
                  owner, strings_join(arena, &hosts, " "));
    else
        error_set(err, STATUS_WANTING, "%s has no DKA record%s", owner,
                  txt.count ? ", only TXT records in another form" : "");
    return hosts.count ? DKA_MISCONFIGURED : DKA_NOT_FOUND;
}

enum dka_outcome dka_discover(struct arena *arena, struct validator *validator, const char *domain,
                              struct dka_service *service, struct error *err)
{
    const char *owner = name_join(arena, DKA_LABEL, domain);

    *service = (struct dka_service){0};
    if (!owner) {
        error_set(err, STATUS_WANTING, "the domain is too long to have a DKA record");
        return DKA_NOT_FOUND;
    }

    const struct lookup *txt = validator_start(validator, owner, TYPE_TXT),
                        *https = validator_start(validator, owner, TYPE_HTTPS);

    validator_wait(validator);
    if (!lookup_check(txt, err) || !lookup_check(https, err))
        return DKA_TRANSIENT;
    service->is_signed = txt->verdict == VERDICT_SECURE && https->verdict == VERDICT_SECURE;
    return choose_host(arena, name_bare(arena, owner), data_of(txt), data_of(https), service, err);
}

bool dka_check_signed(const struct dka_service *service, struct error *err)
{
    return service->is_signed ||
           fail_as(err, STATUS_WANTING,
                   "the DKA record is not signed with DNSSEC, so its host was not asked");
}

#include "site/sections.h"

#include "dka/record.h"

void site_read_dka(struct problems *problems, const struct field *field, struct site_domain *domain)
{
    static const char *const keys[] = {"host", "ttl", "priority", NULL};
    struct arena *arena = problems->arena;
    struct svcb svcb = {.priority = 1};

    if (!site_read_params(problems, field, keys, &svcb))
        return;

    const struct field *priority = field_get(field, "priority");
    struct record record = {
        .owner = name_join(arena, DKA_LABEL, domain->name),
        .type = TYPE_TXT,
        .ttl = domain->ttl,
        .place = field->place,
    };

    field_ttl(problems, field_get(field, "ttl"), &record.ttl);
    /* Not 0, since alias mode is forbidden here (section 5.1). */
    field_u16(problems, priority, 1, &svcb.priority);
    if (!field_name(problems, field_require(problems, field, "host", "dka.example.com"), NAME_HOST,
                    &svcb.target) ||
        !site_owner_fits(problems, field, record.owner))
        return;
    domain->dka_host = svcb.target;
    record.rdata = rdata_from_txt(arena, bytes_of(dka_txt_text(arena, svcb.target)));
    vec_add(arena, &domain->records, (struct site_record){record, FAMILY_DKA});
    if (!svcb.params.count && !priority)
        return;
    record.type = TYPE_HTTPS;
    record.rdata = svcb_to_wire(arena, &svcb);
    vec_add(arena, &domain->records, (struct site_record){record, FAMILY_DKA});
}

/* Bundles, chains and certificates. The input's own root keys are trusted, to reach every step. */
#include "fuzz.h"

#include "domainauth/pem.h"
#include "domainauth/verify.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct records anchors = {0};
    struct domainauth_request request = {
        .anchors = &anchors, .service = "1.3.6.1.4.1.58708.1.1", .is_any_time = true};
    struct chain chain = {.arena = arena};
    struct domainauth_result result;
    struct bundle bundle;

    pem_read_certificates(arena, input, &(struct certificates){0}, err);
    if ((!bundle_parse(arena, input, &bundle, err) &&
         !bundle_chain_parse(arena, input, &bundle.chain, err)) ||
        !chain_add_messages(&chain, &bundle.chain, err))
        return;
    anchors = records_select(arena, &chain.pool.answer, ".", TYPE_DNSKEY);
    if (domainauth_verify(arena, &request, input, &result, err))
        assert(strcmp(result.organisation, "example.com.") == 0 && result.periods.count);
}

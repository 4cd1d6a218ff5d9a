#include "query/stripping.h"

bool stripping_shows(const struct query *query)
{
    const struct message *message = &query->message;
    const struct records *proof = &message->authority;

    return query->outcome == OUTCOME_ANSWERED && !message->answer.count &&
           (message->rcode == RCODE_NOERROR || message->rcode == RCODE_NXDOMAIN) &&
           !(records_first(proof, TYPE_RRSIG) &&
             (records_first(proof, TYPE_NSEC) || records_first(proof, TYPE_NSEC3)));
}

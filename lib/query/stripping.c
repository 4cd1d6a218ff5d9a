#include "query/stripping.h"

bool stripping_shows(const struct query *query)
{
    const struct message *message = &query->message;
    const struct records *proof = &message->authority;

    return query_succeeded(query) && !message->answer.count &&
           !(records_first(proof, TYPE_RRSIG) &&
             (records_first(proof, TYPE_NSEC) || records_first(proof, TYPE_NSEC3)));
}

#include "query/survey.h"

#include "query/stripping.h"

#include <string.h>

#define LONGEST_KIND ADDRESS_KEY_SIZE
/* Every byte of it escaped, and a label more. */
#define LONGEST_NAME 1100
#define KEY_SIZE (LONGEST_KIND + LONGEST_NAME + sizeof(" type"))

static void keep_validating(void *validator)
{
    validator_collect(validator);
}

bool survey_init(struct survey *survey, const struct dns_config *config, struct error *err)
{
    *survey = (struct survey){.config = config};
    survey->validator = validator_new(&survey->arena, config, err);
    survey->exchange = (struct exchange){
        .arena = &survey->arena,
        .timeout_ms = config->timeout * 1000,
        .meanwhile = keep_validating,
        .context = survey->validator,
    };
    if (!survey->validator)
        arena_release(&survey->arena);
    return survey->validator;
}

void survey_release(struct survey *survey)
{
    validator_free(survey->validator);
    survey->validator = NULL;
    arena_release(&survey->arena);
}

void survey_run(struct survey *survey)
{
    /* Validation is the slow part, so it goes on beside the rounds for as long as there are any. */
    if (survey->waiting.count)
        exchange_run(&survey->exchange, &survey->waiting);
    else
        validator_wait(survey->validator);
    survey->waiting.count = 0;
}

static char *append(char *end, const char *text, size_t most)
{
    size_t length = strnlen(text, most);

    memcpy(end, text, length);
    return end + length;
}

/* Without printf, since every pass of every rule comes here for each of its questions. */
static void make_key(char key[KEY_SIZE], const char *kind, const char *name, uint16_t type)
{
    for (int shift = 0; shift < 16; shift += 4)
        *key++ = (char)('a' + (type >> shift & 0xf));
    key = append(key, kind, LONGEST_KIND);
    *key++ = ' ';
    *append(key, name, LONGEST_NAME) = '\0';
}

void *survey_recall(const struct survey *survey, const char *kind, const char *name, uint16_t type)
{
    char key[KEY_SIZE];

    make_key(key, kind, name, type);
    return map_get(&survey->memory, key);
}

void survey_remember(struct survey *survey, const char *kind, const char *name, uint16_t type,
                     void *result)
{
    char key[KEY_SIZE];

    make_key(key, kind, name, type);
    map_put(&survey->arena, &survey->memory, arena_strdup(&survey->arena, key), result);
}

static const struct query *ask(struct survey *survey, struct query question)
{
    char kind[LONGEST_KIND + 1] = {question.recursive ? 'r' : 'a'};

    address_key(&question.server, kind + 1);

    struct query *query = survey_recall(survey, kind, question.name, question.type);

    if (!query) {
        query = arena_new(&survey->arena, struct query);
        *query = question;
        query->name = arena_strdup(&survey->arena, question.name);
        survey_remember(survey, kind, question.name, question.type, query);
        vec_add(&survey->arena, &survey->waiting, query);
    }
    survey->unanswered += query->outcome == OUTCOME_PENDING;
    return query->outcome == OUTCOME_PENDING ? NULL : query;
}

const struct query *survey_ask(struct survey *survey, const struct address *server,
                               const char *name, uint16_t type)
{
    return ask(survey, (struct query){.server = *server, .name = name, .type = type});
}

const struct query *survey_ask_recursively(struct survey *survey, const struct address *resolver,
                                           const char *name, uint16_t type)
{
    return ask(survey,
               (struct query){.server = *resolver, .name = name, .type = type, .recursive = true});
}

/* Whether the next resolver might do better. An open question counts as no. */
static bool falls_short(struct survey *survey, const struct query *query)
{
    const struct message *message = &query->message;
    const char *anchor = anchors_above(&survey->config->anchors, query->name);

    if (!query_succeeded(query))
        return true;
    if (!anchor || records_first(&message->answer, TYPE_RRSIG) ||
        records_first(&message->authority, TYPE_NSEC) ||
        records_first(&message->authority, TYPE_NSEC3))
        return false;

    const struct query *test =
        survey_ask_recursively(survey, &query->server, anchor, STRIPPING_TEST_TYPE);

    return test && stripping_shows(test);
}

static int worth_of(const struct query *query)
{
    int rcode = query->message.rcode;

    if (query->outcome != OUTCOME_ANSWERED)
        return 0;
    return rcode == RCODE_REFUSED ? 1 : rcode == RCODE_NOERROR || rcode == RCODE_NXDOMAIN ? 3 : 2;
}

const struct query *survey_ask_resolver(struct survey *survey, const char *name, uint16_t type)
{
    const struct addresses *resolvers = &survey->config->resolvers;
    size_t open_before = survey->unanswered;
    const struct query *best = NULL;

    for (size_t i = 0; i < resolvers->count; i++) {
        const struct query *query =
            survey_ask_recursively(survey, &resolvers->items[i], name, type);

        if (!query)
            return NULL;
        best = !best || worth_of(query) >= worth_of(best) ? query : best;
        if (i + 1 < resolvers->count && !falls_short(survey, query))
            break;
    }
    return survey->unanswered == open_before ? best : NULL;
}

const struct lookup *survey_validate(struct survey *survey, const char *name, uint16_t type)
{
    struct lookup *lookup = survey_recall(survey, "validated", name, type);

    if (!lookup) {
        lookup = validator_start(survey->validator, name, type);
        survey_remember(survey, "validated", name, type, lookup);
    }
    survey->unanswered += lookup->verdict == VERDICT_PENDING;
    return lookup->verdict == VERDICT_PENDING ? NULL : lookup;
}

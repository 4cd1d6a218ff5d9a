/*
 * What is known about live DNS, gathered in rounds. Code asks for what it needs as if it were all
 * there; a question that is new comes back as NULL and is noted. survey_run() then asks all of
 * those at once, and the code runs again. So rules stay pure functions of the answers, queries run
 * concurrently, and nothing is asked twice.
 */
#pragma once

#include "query/exchange.h"
#include "query/validator.h"

struct survey {
    struct arena arena; /* holds every answer */
    const struct dns_config *config;
    /* Asks the resolver only about names that surely exist, so that it caches no denial. */
    bool cautious;
    size_t unanswered; /* grows each time that NULL is returned */
    struct exchange exchange;
    struct validator *validator;
    struct queries waiting;
    struct map memory;
};

bool survey_init(struct survey *survey, const struct dns_config *config, struct error *err);
void survey_release(struct survey *survey);
/* Answers at least one open question. */
void survey_run(struct survey *survey);

const struct query *survey_ask(struct survey *survey, const struct address *server,
                               const char *name, uint16_t type);
const struct query *survey_ask_recursively(struct survey *survey, const struct address *resolver,
                                           const char *name, uint16_t type);
/* Without validation, of the first resolver that answers and passes DNSSEC on, or else the best. */
const struct query *survey_ask_resolver(struct survey *survey, const char *name, uint16_t type);
const struct lookup *survey_validate(struct survey *survey, const char *name, uint16_t type);

/* For results worked out from answers. `kind` keeps one caller's apart from another's. */
void *survey_recall(const struct survey *survey, const char *kind, const char *name, uint16_t type);
void survey_remember(struct survey *survey, const char *kind, const char *name, uint16_t type,
                     void *result);

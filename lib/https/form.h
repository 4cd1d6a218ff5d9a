/* The forms of text that HTTPS records are converted between. The site layer has YAML's. */
#pragma once

#include "https/convert.h"

enum form {
    FORM_ALT_SVC,
    FORM_RFC9460,
    FORM_HTTPSSVC,
    FORM_YAML,
};

/* By enum form, ended by NULL. */
extern const char *const form_names[];

/* By the first word. Records of either kind give FORM_RFC9460. */
enum form form_guess(struct arena *arena, const char *text);
/* Any form but YAML. After a guess, each record's data shows its kind. `name` is for messages. */
bool form_read(struct conversion *conversion, enum form form, bool is_guess, const char *text,
               const char *name, struct records *records, struct error *err);
/* The records that the form `to` is written from. */
struct records form_convert(struct conversion *conversion, const struct records *records,
                            enum form from, enum form to);
/* Any form but YAML. Generic records are in the form of RFC 3597. */
const char *form_write(struct conversion *conversion, enum form form, bool is_generic,
                       const struct records *records);

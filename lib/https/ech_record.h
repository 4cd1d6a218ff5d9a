/* The "ech" parameter of an HTTPS record. */
#pragma once

#include "dns/record.h"
#include "https/ech.h"

/* Empty where it has none, or is no sound HTTPS record. */
struct bytes ech_record_value(struct arena *arena, const struct record *record);
/* None where the value is unusable, too. */
struct ech_configs ech_record_configs(struct arena *arena, const struct record *record);
/* The record with that value instead. An empty one leaves ech out, also of "mandatory". */
struct record ech_record_with(struct arena *arena, struct record record, struct bytes value,
                              bool is_mandatory);
/* Whether two HTTPS records differ in nothing else. */
bool ech_records_alike(struct arena *arena, const struct record *a, const struct record *b);

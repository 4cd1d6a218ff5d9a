/*
 * Typed values from YAML fields. Each field_* reader takes NULL for an absent field, stores
 * nothing and is false where the field is absent or wrong, and adds a problem where it is wrong.
 */
#pragma once

#include "dns/name.h"
#include "site/yaml.h"

/* By key, in any case. NULL where it is absent, or the parent is. */
const struct field *field_get(const struct field *mapping, const char *key);
/* The same, with a problem where it is absent. */
const struct field *field_require(struct problems *problems, const struct field *mapping,
                                  const char *key, const char *example);
/* A list's items under the list's key. One value stands for a list of one. */
struct fields field_items(struct arena *arena, const struct field *field);
/* Of the value, or of the key where there is no value. */
struct place field_place(const struct field *field);
void field_reject(struct problems *problems, const struct field *field, const char *fix,
                  const char *format, ...) PRINTF_LIKE(4, 5);
/* Of a value that is legal, but is more likely a slip. */
void field_warn(struct problems *problems, const struct field *field, const char *doubt);

/* Keys that begin with "x-" are free for anchors. */
bool field_is_ignored(const struct field *field);
/* A mapping, or nothing, with any keys. */
bool field_is_mapping(struct problems *problems, const struct field *field);
/* The same with known keys. An unknown one is a problem, but the rest can still be read. */
bool field_mapping(struct problems *problems, const struct field *field, const char *const *keys);
void field_reject_key(struct problems *problems, const struct field *field,
                      const char *const *keys);
/* Adds a problem at each of `keys` that is there. */
void field_forbid(struct problems *problems, const struct field *mapping, const char *const *keys,
                  const char *reason);

bool field_text(struct problems *problems, const struct field *field, const char **text);
bool field_flag(struct problems *problems, const struct field *field, bool *flag);
bool field_choice(struct problems *problems, const struct field *field, const char *const *choices,
                  int *index);
bool field_u16(struct problems *problems, const struct field *field, uint16_t min,
               uint16_t *number);
bool field_duration(struct problems *problems, const struct field *field, int64_t min, int64_t max,
                    int64_t *seconds);
/* For one that is usually days long, where a slip of the unit is warned of. */
bool field_long_duration(struct problems *problems, const struct field *field, int64_t max,
                         int64_t *seconds);
bool field_ttl(struct problems *problems, const struct field *field, uint32_t *ttl);
bool field_time(struct problems *problems, const struct field *field, int64_t *time);
/* An absolute name. */
bool field_name(struct problems *problems, const struct field *field, enum name_kind kind,
                const char **name);
/* A name relative to the domain. */
bool field_name_under(struct problems *problems, const struct field *field, const char *domain,
                      enum name_kind kind, const char **name);
/* Text that `check` accepts. */
bool field_checked(struct problems *problems, const struct field *field,
                   bool (*check)(const char *text, struct error *err), const char *fix,
                   const char **text);

/* False where the file's version is newer than ours, so that nothing more may be read. */
bool field_version(struct problems *problems, const struct field *file, unsigned supported);

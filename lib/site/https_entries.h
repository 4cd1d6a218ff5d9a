/* The https section on its own, for converting records from and to it. */
#pragma once

#include "https/convert.h"

/* A whole site file, "https:" with its list, or the list alone. Faults go into `problems`. */
struct records https_entries_read(struct conversion *conversion, struct bytes text,
                                  const char *file, struct problems *problems);
/* With names relative to the conversion's origin, or else to what the records share. */
const char *https_entries_write(struct conversion *conversion, const struct records *records);

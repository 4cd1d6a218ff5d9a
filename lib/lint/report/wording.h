/* The words that the formats share. Raw input in them has been made printable. */
#pragma once

#include "lint/lint.h"

/* The name and type that the finding is about, or else its domain. */
const char *report_subject(struct arena *arena, const struct finding *finding);
/* The subject and the message, then the details, with the separator between. */
const char *report_full_text(struct arena *arena, const struct finding *finding,
                             const char *separator);
/* How much was found, how much was checked, and where. */
const char *report_verdict(struct arena *arena, const struct lint_result *result);
/* Any text, with each of the special characters as %XX. */
const char *report_escape(struct arena *arena, const char *text, const char *special);
/* What --signatures could not check, which the verdict includes; or NULL. */
const char *report_unverified(struct arena *arena, const struct lint_result *result);

/* The writers, each in the file of its name. report.c has their table. */
#pragma once

#include "lint/report/report.h"

void report_text(const struct report *report);
void report_json(const struct report *report);
void report_sarif(const struct report *report);
void report_github(const struct report *report);
void report_junit(const struct report *report);
void report_nagios(const struct report *report);

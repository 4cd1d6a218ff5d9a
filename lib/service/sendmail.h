/* Hands a mail to the sendmail interface. It is smaller than a pipe's 4 KiB. */
#pragma once

#include "dka/mail.h"

bool sendmail_run(struct arena *arena, const char *program, const struct dka_envelope *envelope,
                  struct bytes mail, struct error *err);

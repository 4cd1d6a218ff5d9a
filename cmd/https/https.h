/* What the https commands share. */
#pragma once

#include "cli/cli.h"

#define OPTION_TYPE_CODE                                                                           \
    {                                                                                              \
        .name = "type-code", .value = "N", .help = "the type of HTTPSSVC records (default: 65479)" \
    }

bool option_draft_type(const struct cli *cli, uint16_t *type);

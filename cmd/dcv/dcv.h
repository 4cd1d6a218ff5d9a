/* What dcv issue and dcv verify share: the options that describe a challenge. */
#pragma once

#include "cli/cli.h"
#include "dcv/record.h"

/* The token is --token, or NULL. */
bool option_challenge(struct cli *cli, struct dcv_challenge *challenge);

/* clang-format off */
#define OPTIONS_OF_CHALLENGE \
    {.name = "provider", .value = "NAME", .help = "for the label _NAME-challenge"}, \
    {.name = "scope", .value = "SCOPE", .help = "what the record stands for", .choices = dcv_scopes}, \
    {.name = "feature", .value = "NAME", .help = "a label for one of the provider's features"}, \
    {.name = "account", .value = "ID", .help = "a label for the account, in base32 or hex"}, \
    {.name = "acme-account", .value = "URL", .help = "that label as ACME's dns-account-01 makes it"}, \
    {.name = "cname", .value = "TARGET", .help = "a CNAME to TARGET, with the token in its name"}, \
    {.name = "cname-suffix", .value = "NAME", .help = "a CNAME to the token under NAME"}, \
    {.name = "allow-private-suffix", .help = "accept a public suffix such as github.io"}, \
    OPTION_JSON
/* clang-format on */

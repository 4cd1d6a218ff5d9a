/* An ECH key as TLS servers load it: a PRIVATE KEY block and an ECHCONFIG block (RFC 9934). */
#pragma once

#include "https/ech.h"
#include "keystore/keystore.h"

/* Either block may be missing. */
struct ech_file {
    struct key *key; /* the caller frees it; NULL on error too */
    struct ech_configs configs;
};

bool ech_file_parse(struct arena *arena, struct bytes raw, const char *path,
                    const struct keyfile_options *options, struct ech_file *file,
                    struct error *err);
bool ech_file_write(const struct key *key, struct bytes config, const char *path,
                    struct error *err);

/*
 * Reads a source for add_key(), and fills in the request's section and config by its public name.
 * A section that is set already must be that one. NULL on error.
 */
struct key *ech_file_import(const struct project *project, const char *source,
                            const struct key_access *access, struct key_request *request,
                            struct strings *warnings, struct error *err);

/* Certificates and certificate requests in files, as PEM or DER. */
#pragma once

#include "crypto/key.h"
#include "domainauth/certificate.h"

#define PEM_MAX_FILE ((size_t)1024 * 1024)

/* Adds at least one. */
bool pem_read_certificates(struct arena *arena, struct bytes file, struct certificates *list,
                           struct error *err);
struct bytes pem_of_certificates(struct arena *arena, const struct certificates *list);
/* Leaves `*key` NULL where the file is no request. The request's own signature is verified. */
bool pem_read_request(struct arena *arena, struct bytes file, struct key **key, struct error *err);

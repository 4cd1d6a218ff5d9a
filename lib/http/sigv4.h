/* AWS's Signature Version 4. */
#pragma once

#include "base/strings.h"
#include "http/client.h"

/* The header lines that sign a request that has a method, and credentials with an AWS scope. */
struct strings sigv4_headers(struct arena *arena, const struct http_request *request);

/* What dka request writes. */
#include "export/replace.h"

#include "export/shape.h"

static const struct shape request = {
    SHAPE_LINES("From: %*", "To: register@%w", "Subject: register", "Date: %*", "Message-ID: <%w>",
                "MIME-Version: 1.0", "Content-Type: %w"),
    SHAPE_LINES("%w", "Content-Transfer-Encoding: base64", "Please send a verification token.")};

static bool is_request(struct arena *arena, const char *text)
{
    (void)arena;
    return shape_fits(&request, text);
}

const struct output_kind mail_kind = {"dka request", NULL, 16 * MIB, is_request};

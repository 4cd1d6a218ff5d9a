/* What a server's answer for one path says of a file. Whether clients accept it, the client says.
 */
#pragma once

#include "content/verdict.h"
#include "dive/fetch.h"

/* One path, asked for and judged. */
struct answered {
    struct dive_fetch fetch;
    bool is_judged;
    struct error err; /* why it is not */
    bool was_redirected;
};

/* How much a path is to be expected to lead to the file. */
enum claim {
    CLAIM_CERTAIN, /* the file's own path, or one that the operator has declared */
    CLAIM_LIKELY,  /* its folder, for which a server may give any file of the build, or none */
    CLAIM_GUESSED, /* which matters only if the answer is that file, or bears signatures */
};

struct answer_judge {
    const struct verification *verification;
    const struct site_dive *dive; /* of the host; or NULL */
    struct map by_signature;      /* the build's files, by their first entry's */
};

void answer_judge_init(struct answer_judge *judge, struct arena *arena,
                       const struct verification *verification);
/* Any thread may call it. The verdict lives in the fetch's arena, but for its advice. */
struct file_verdict answer_verdict(const struct answer_judge *judge, struct answered *answered,
                                   const struct signed_file *file, enum claim claim);

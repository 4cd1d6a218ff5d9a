/* Merging locks as version control hands them over. What cannot be merged is left untouched. */
#pragma once

#include "site/project.h"

/* Each adds what the operator should know to `notes`, also when it fails. */

/* Replaces `ours`. An empty `base` means that there is no common ancestor. */
bool merge_files(struct arena *arena, const char *base, const char *ours, const char *theirs,
                 struct strings *notes, struct error *err);
/* The two sides of a text with conflict markers, as one lock's text. `file` is for messages. */
bool merge_marked_text(struct arena *arena, struct bytes text, const char *file,
                       struct bytes *merged, struct strings *notes, struct error *err);
/* That for the lock of a project, which need not be loaded. It is claimed if there are markers. */
bool merge_project_lock(struct project *project, bool *had_markers, struct strings *notes,
                        struct error *err);

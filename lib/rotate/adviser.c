#include "rotate/adviser.h"

bool adviser_suggest(struct adviser *adviser, enum action action, int64_t since, const char *reason,
                     const char *obstacle)
{
    struct advice *advice = &adviser->advice;

    advice->publish = advice->publish || action == ACTION_PUBLISH;
    advice->resign = advice->resign || action == ACTION_RESIGN;
    advice->export = advice->export || action == ACTION_EXPORT;
    if (action <= advice->action)
        return false;
    advice->action = action;
    advice->since = since;
    advice->reason = obstacle ? adviser_text(adviser, "%s (%s)", reason, obstacle) : reason;
    advice->command = NULL;
    return true;
}

void adviser_suggest_mending(struct adviser *adviser, const char *reason, const char *command)
{
    if (adviser_suggest(adviser, ACTION_MEND, 0, reason, NULL))
        adviser->advice.command = command;
}

void adviser_wait_until(struct adviser *adviser, int64_t time, const char *reason)
{
    struct advice *advice = &adviser->advice;

    if (time <= adviser->now) {
        adviser_suggest(adviser, ACTION_STEP, time, "the wait is over", NULL);
    } else if (!advice->until || time < advice->until) {
        advice->until = time;
        if (!adviser_suggest(adviser, ACTION_WAIT, 0, reason, NULL) &&
            advice->action == ACTION_WAIT)
            advice->reason = reason;
    }
}

#include "service/sendmail.h"

#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

/* No shell sees the addresses, and "--" keeps one from passing for an option. */
static int start(struct arena *arena, const char *program, const struct dka_envelope *envelope,
                 int input, pid_t *child)
{
    const char *words[] = {program, "-i", "-f", envelope->from, "--", envelope->to};
    char *argv[COUNT_OF(words) + 1] = {0};
    posix_spawn_file_actions_t actions;

    for (size_t i = 0; i < COUNT_OF(words); i++)
        argv[i] = arena_strdup(arena, words[i]);
    if (posix_spawn_file_actions_init(&actions) != 0 ||
        posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO) != 0)
        memory_exhausted();

    int code = posix_spawnp(child, program, &actions, NULL, argv, environ);

    posix_spawn_file_actions_destroy(&actions);
    return code;
}

bool sendmail_run(struct arena *arena, const char *program, const struct dka_envelope *envelope,
                  struct bytes mail, struct error *err)
{
    int ends[2], status;
    pid_t child;

    if (pipe(ends) != 0)
        return fail_write(err, program);
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);

    /* It fits the pipe. So sendmail gets all of it or is not run, even if we are killed. */
    int code = file_write_fully(ends[1], mail) ? 0 : errno;

    close(ends[1]);
    code = code ? code : start(arena, program, envelope, ends[0], &child);
    close(ends[0]);
    if (code)
        return fail_as(err, STATUS_UNKNOWN, "cannot run %s: %s", program, strerror(code));
    return (waitpid(child, &status, 0) == child && status == 0) ||
           fail_as(err, STATUS_UNKNOWN, "%s did not take the mail", program);
}

/* Runs a target on each file that is named, without libFuzzer. */
#include "base/file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int argc, char **argv)
{
    struct arena arena = {0};
    struct bytes input;
    struct error err;
    int done = 1;

    for (; done < argc && file_read(&arena, argv[done], MIB, &input, &err); done++)
        LLVMFuzzerTestOneInput(input.data, input.size);
    arena_release(&arena);
    return argc < 2 || done < argc;
}

/* make-tree FOLDER FILES MEDIAN: a seeded site, with log-normal sizes, 100 files to a folder. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

/* Of the sizes' logarithm. With it, 20,000 files around 4,096 bytes come to 187 MB. */
#define DEVIATION 1.29

int main(int argc, char **argv)
{
    unsigned short seed[3] = {1, 2, 3};
    char path[4096];

    if (argc != 4)
        return 2;
    mkdir(argv[1], 0777);
    for (long i = 0; i < strtol(argv[2], NULL, 10); i++) {
        double radius = DEVIATION * sqrt(-2 * log(1 - erand48(seed)));
        double size = strtod(argv[3], NULL) * exp(radius * cos(2 * M_PI * erand48(seed)));

        snprintf(path, sizeof(path), "%s/folder-%04ld", argv[1], i / 100);
        mkdir(path, 0777);
        snprintf(path, sizeof(path), "%s/folder-%04ld/page-%06ld.html", argv[1], i / 100, i);

        FILE *file = fopen(path, "w");

        if (!file)
            return 1;
        for (long left = (long)size; left > 0; left -= 8)
            fprintf(file, "%08lx", nrand48(seed));
        if (fclose(file) != 0)
            return 1;
    }
    return 0;
}

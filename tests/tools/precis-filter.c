/* For each line of hex, the normal form of that user name in hex, or "-". */
#include "base/encoding.h"
#include "base/text.h"
#include "domainauth/precis.h"

#include <stdio.h>

int main(void)
{
    char line[1024];

    while (fgets(line, sizeof(line), stdin)) {
        struct arena arena = {0};
        struct bytes text;
        struct error err;
        const char *name = hex_decode(&arena, text_trim(&arena, line), &text)
                               ? precis_username(&arena, (const char *)text.data, &err)
                               : NULL;

        puts(name ? hex_encode(&arena, bytes_of(name)) : "-");
        arena_release(&arena);
    }
    return 0;
}

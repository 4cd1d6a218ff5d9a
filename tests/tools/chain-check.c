/* chain-check FILE NAME TIME: whether the records of a zone file prove NAME's address at TIME. */
#include "base/timestamp.h"
#include "dns/chain.h"
#include "query/config.h"
#include "zonefile/zonefile.h"

#include <stdio.h>

int main(int argc, char **argv)
{
    struct arena arena = {0};
    struct records anchors = anchors_of_root(&arena), records;
    struct chain chain = {&arena, &anchors, 90 * DAY};
    struct zonefile file = {0};
    struct error err = {.text = "wrong usage"};
    struct periods periods;
    int64_t time;
    bool valid = argc == 4 && time_parse(argv[3], &time) &&
                 zonefile_read(&arena, argv[1], &file, &err) &&
                 chain_add_records(&chain, &file.records, &err) &&
                 chain_prove(&chain, argv[2], TYPE_A, &records, &periods, &err);

    puts(valid ? periods_text(&arena, periods) : err.text);
    valid = valid && periods_within(&arena, periods, (struct period){time, time}).count;
    arena_release(&arena);
    return !valid;
}

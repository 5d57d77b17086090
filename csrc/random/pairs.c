/* Gibbs sampling of how many events each link has, when all ways to put the events in distinct
 * places are equally likely, except those that leave a link empty. */
#include "random/stream.h"
#include "tempreach.h"

/* How many of `events` fall on the first of two links. There are at least two. */
static int64_t first_share(tr_stream *stream, int64_t events, double places) {
    for (;;) {
        int64_t first = 0;
        for (int64_t dealt = 0; dealt < events; dealt++)
            first += tr_uniform(stream) * (2 * places - (double)dealt) < places - (double)first;
        if (first && first < events)
            return first;
    }
}

void tr_deal_in_pairs(int64_t *counts, size_t links, size_t low, size_t high, size_t offset,
                      uint64_t places, uint64_t key) {
    for (size_t link = low; link < high; link++) {
        size_t other = link + offset - (link + offset < links ? 0 : links);
        int64_t events = counts[link] + counts[other];
        if (events == 2)
            continue;
        tr_stream stream = {tr_hash(key, link), 0};
        counts[link] = first_share(&stream, events, (double)places);
        counts[other] = events - counts[link];
    }
}

/* Preferential attachment (Barabási and Albert, 1999). A node stands among the ends of the links
 * once for each link it has, so a random end is a node picked in proportion to its degree. */
#include "base/memory.h"
#include "random/stream.h"

tr_status tr_attach_preferentially(const uint32_t *brought, uint32_t nodes, uint64_t key,
                                   uint32_t *ends) {
    uint32_t *last_picked_by = tr_allocate(nodes, sizeof *last_picked_by);
    if (!last_picked_by)
        return TR_NO_MEMORY;
    tr_stream stream = {key, 0};
    size_t used = 0;
    for (uint32_t node = 1; node < nodes; node++) {
        size_t earlier_ends = used;
        for (uint32_t link = 0; link < brought[node]; link++) {
            uint32_t other = link;
            if (brought[node] < node)
                do
                    other = ends[tr_below(&stream, earlier_ends)];
                while (last_picked_by[other] == node);
            last_picked_by[other] = node;
            ends[used++] = other;
            ends[used++] = node;
        }
    }
    tr_release(last_picked_by);
    return TR_OK;
}

/* A batch of operations as plain bytes, so that one process can count and others can merge.
 * The bytes are a header, the operations and the codes. They suit only this build of the core. */
#include "sketch/tally.h"

#include <string.h>

typedef struct {
    size_t operations, codes;
    uint32_t highest_code, slots;
} header;

_Static_assert(sizeof(tr_operations) == 2 * sizeof(TR_VECTOR(char)) + 2 * sizeof(uint32_t),
               "every field of a batch has to be transferred");

/* memcpy may not be given NULL, which is what an empty vector has. */
static size_t copy(void *to, const void *from, size_t size) {
    if (size)
        memcpy(to, from, size);
    return size;
}

size_t tr_operations_exported_size(const tr_operations *batch) {
    return sizeof(header) + batch->operations.count * sizeof(tr_operation) +
           batch->codes.count * sizeof(uint32_t);
}

void tr_operations_export(const tr_operations *batch, uint8_t *bytes) {
    header head = {batch->operations.count, batch->codes.count, batch->highest_code, batch->slots};
    bytes += copy(bytes, &head, sizeof head);
    bytes += copy(bytes, batch->operations.items, head.operations * sizeof(tr_operation));
    copy(bytes, batch->codes.items, head.codes * sizeof(uint32_t));
}

tr_status tr_operations_import(tr_operations *batch, const uint8_t *bytes) {
    header head;
    bytes += copy(&head, bytes, sizeof head);
    if (!TR_RESERVE(batch->operations, head.operations) || !TR_RESERVE(batch->codes, head.codes))
        return TR_NO_MEMORY;
    bytes += copy(batch->operations.items, bytes, head.operations * sizeof(tr_operation));
    copy(batch->codes.items, bytes, head.codes * sizeof(uint32_t));
    batch->operations.count = head.operations;
    batch->codes.count = head.codes;
    batch->highest_code = head.highest_code;
    batch->slots = head.slots;
    return TR_OK;
}

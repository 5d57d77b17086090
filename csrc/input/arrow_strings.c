/* A polars text column, seen without copying through the Arrow C data interface:
 * https://arrow.apache.org/docs/format/CDataInterface.html */
#include "input/arrow_strings.h"

#include <stdlib.h>

struct arrow_array {
    int64_t length, null_count, offset, buffer_count, child_count;
    const void **buffers;
    struct arrow_array **children, *dictionary;
    void (*release)(struct arrow_array *);
    void *private_data;
};

struct arrow_schema {
    const char *format, *name, *metadata;
    int64_t flags, child_count;
    struct arrow_schema **children, *dictionary;
    void (*release)(struct arrow_schema *);
    void *private_data;
};

struct arrow_stream {
    int (*get_schema)(struct arrow_stream *, struct arrow_schema *);
    int (*get_next)(struct arrow_stream *, struct arrow_array *);
};

enum { LONGEST_INLINE = 12 };

typedef struct {
    uint32_t size;
    char prefix[4]; /* a short value runs on over the next two fields */
    uint32_t buffer, offset;
} string_view;

static tr_text value_at(const struct arrow_array *chunk, int64_t row) {
    const uint8_t *valid = chunk->buffers[0];
    if (valid && !(valid[row / 8] >> row % 8 & 1))
        return (tr_text){"", 0};
    const string_view *view = (const string_view *)chunk->buffers[1] + row;
    const char *start = view->size <= LONGEST_INLINE
                            ? (const char *)view + sizeof view->size
                            : (const char *)chunk->buffers[2 + view->buffer] + view->offset;
    const char *end = start + view->size;
    while (start < end && is_blank(*start))
        start++;
    while (start < end && is_blank(end[-1]))
        end--;
    return (tr_text){start, end - start};
}

static bool holds_string_views(struct arrow_stream *stream) {
    struct arrow_schema schema;
    if (stream->get_schema(stream, &schema))
        return false;
    bool views = !strcmp(schema.format, "vu");
    schema.release(&schema);
    return views;
}

static bool read_chunks(tr_arrow_strings *strings, struct arrow_stream *stream, size_t count) {
    while (strings->count < count) {
        struct arrow_array *chunk = tr_allocate(1, sizeof *chunk);
        if (!chunk || !TR_PUSH(strings->chunks, chunk)) {
            tr_release(chunk);
            return false;
        }
        if (stream->get_next(stream, chunk) || !chunk->release)
            return false;
        for (int64_t row = 0; row < chunk->length && strings->count < count; row++)
            strings->values[strings->count++] = value_at(chunk, chunk->offset + row);
    }
    return true;
}

tr_arrow_strings *tr_arrow_strings_open(void *stream, size_t count) {
    tr_arrow_strings *strings = tr_allocate(1, sizeof *strings);
    /* malloc reuses the last batch's pages, where a new map would fault each one in. */
    if (strings && (strings->values = malloc((count + 1) * sizeof *strings->values)) &&
        holds_string_views(stream) && read_chunks(strings, stream, count))
        return strings;
    tr_arrow_strings_free(strings);
    return NULL;
}

void tr_arrow_strings_free(tr_arrow_strings *strings) {
    if (!strings)
        return;
    for (size_t i = 0; i < strings->chunks.count; i++) {
        struct arrow_array *chunk = strings->chunks.items[i];
        if (chunk->release)
            chunk->release(chunk);
        tr_release(chunk);
    }
    tr_release(strings->chunks.items);
    free(strings->values);
    tr_release(strings);
}

void tr_arrow_strings_find_blank(const tr_arrow_strings *strings, bool *blank) {
    for (size_t i = 0; i < strings->count; i++)
        blank[i] = !strings->values[i].size;
}

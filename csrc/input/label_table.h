/* The layout of the table that codes node labels. label_table.c explains it. */
#ifndef TR_INPUT_LABEL_TABLE_H
#define TR_INPUT_LABEL_TABLE_H

#include "input/arrow_strings.h"

/* Labels are looked up this many at a time, so that their cache misses overlap. */
enum { LABEL_GROUP = 64 };

typedef struct {
    int64_t key;    /* an integer label, or where a text's record starts */
    uint32_t entry; /* the label's place in `keys` plus 1; 0 in a free slot */
    uint32_t check; /* 0 for an integer; for text, the high half of its hash, made odd */
} label_slot;

struct tr_label_table {
    TR_VECTOR(uint64_t) seen; /* a bit for each integer that is its own code */
    size_t seen_count, text_count;
    label_slot *slots; /* open addressing, at most three quarters full */
    size_t slot_count;
    TR_VECTOR(int64_t) keys; /* of the hashed labels, in order of first appearance */
    TR_VECTOR(bool) is_text;
    /* Each text as its size and then its bytes, padded to whole words. */
    TR_VECTOR(uint32_t) records;
};

/* Codes up to LABEL_GROUP labels. With `integers`, those that spell one count as that integer. */
tr_status tr_label_table_code_group(tr_label_table *table, const tr_text *labels, size_t count,
                                    bool integers, uint32_t *codes);

#endif

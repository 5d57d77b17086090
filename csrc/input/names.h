/* The table that codes node labels, and node sets as strings of bytes. */
#ifndef TR_INPUT_NAMES_H
#define TR_INPUT_NAMES_H

#include "input/arrow_strings.h"

/* Labels are looked up this many at a time, so that their cache misses overlap. */
enum { NAME_GROUP = 64 };

typedef struct {
    int64_t key;    /* an integer label, or where a text's record starts */
    uint32_t entry; /* the code plus 1; 0 in a free slot */
    uint32_t check; /* 0 for an integer; for text, odd bits of its hash */
} name_slot;

struct tr_names {
    /* The entry of each small integer. It is only a cache of `slots` while those hold integers. */
    TR_VECTOR(uint32_t) direct;
    name_slot *slots; /* open addressing, at most three quarters full */
    size_t slot_count, slots_used, hashed_integers, text_count;
    TR_VECTOR(int64_t) keys; /* by code */
    TR_VECTOR(bool) is_text;
    /* Each text as its size and then its bytes, padded to whole words. */
    TR_VECTOR(uint32_t) records;
};

static inline tr_text text_at(const tr_names *names, int64_t key) {
    return (tr_text){(const char *)&names->records.items[key + 1], names->records.items[key]};
}

/* Codes up to NAME_GROUP labels. With `integers`, those that spell one count as that integer. */
tr_status tr_names_code_group(tr_names *names, const tr_text *labels, size_t count, bool integers,
                              uint32_t *codes);

#endif

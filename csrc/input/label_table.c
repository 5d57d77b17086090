/* Giving each node label a 32-bit code, which it keeps from one batch of rows to the next.
 *
 * No library does this for us. The dictionaries of polars and Arrow take one type, whereas here the
 * text "7" and the integer 7 are one node, and a file may turn from integers to text at any row.
 * Nor do they say how much they will grow, which the memory cap must know beforehand.
 *
 * The codes start with the own range, in which an integer is its own code. The table only sets a
 * bit for such a label, and the bits of millions of nodes stay in the processor's cache, where a
 * hash table of them would not. Every other label is hashed, and takes the next code after the own
 * range. So the range can be widened only until the first label is hashed. */
#include "input/label_table.h"
#include "base/prefetch.h"
#include "base/vectorized.h"

enum { FIRST_SLOTS = 1 << 10, LOOKAHEAD = 24 };
static const size_t MOST_CODES = UINT32_MAX - 1;

static inline uint64_t mix(uint64_t value) {
    unsigned __int128 product =
        (unsigned __int128)(value ^ 0x2545f4914f6cdd1d) * 0x9e3779b97f4a7c15;
    return ((uint64_t)product ^ (uint64_t)(product >> 64)) * 0xd6e8feb86659fd93;
}

static inline uint64_t hash_text(tr_text text) {
    uint64_t hash = text.size, last = 0;
    if (text.size >= 8) {
        for (size_t at = 0; at + 8 < text.size; at += 8)
            hash = mix(hash ^ load_word(text.bytes + at));
        last = load_word(text.bytes + text.size - 8);
    } else {
        for (size_t at = 0; at < text.size; at++)
            last = last << 8 | (uint8_t)text.bytes[at];
    }
    return mix(mix(hash) ^ last);
}

/* The high half of a hash picks the slot, so the check of a text is enough to move it. */
static inline uint32_t check_of(uint64_t hash) {
    return hash >> 32 | 1;
}

static inline label_slot *home(const tr_label_table *table, uint32_t check) {
    return &table->slots[(unsigned __int128)check * table->slot_count >> 32];
}

static inline label_slot *after(const tr_label_table *table, label_slot *slot) {
    return ++slot == table->slots + table->slot_count ? table->slots : slot;
}

static size_t slots_for(const tr_label_table *table, size_t more) {
    size_t count = table->slot_count;
    while (table->keys.count + more > count / 4 * 3)
        count *= 2;
    return count;
}

static bool make_room(tr_label_table *table, size_t more) {
    size_t old_count = table->slot_count, count = slots_for(table, more);
    if (count == old_count)
        return true;
    label_slot *old = table->slots, *slots = tr_allocate(count, sizeof *slots);
    if (!slots)
        return false;
    table->slots = slots, table->slot_count = count;
    for (size_t i = 0; i < old_count; i++) {
        if (!old[i].entry)
            continue;
        label_slot *slot = home(table, old[i].check ? old[i].check : check_of(mix(old[i].key)));
        while (slot->entry)
            slot = after(table, slot);
        *slot = old[i];
    }
    tr_release(old);
    return true;
}

static inline uint64_t own_range(const tr_label_table *table) {
    return 64 * table->seen.count;
}

static inline bool is_seen(const uint64_t *seen, uint64_t label) {
    return seen[label / 64] >> label % 64 & 1;
}

static inline void mark(tr_label_table *table, uint64_t label) {
    table->seen_count += !is_seen(table->seen.items, label);
    table->seen.items[label / 64] |= (uint64_t)1 << label % 64;
}

/* The next three return a label's entry, or 0 if memory ran out. The slots have room for it. */
static inline uint32_t add_key(tr_label_table *table, label_slot *slot, int64_t key,
                               uint32_t check) {
    if (!TR_PUSH(table->keys, key) || !TR_PUSH(table->is_text, check != 0))
        return 0;
    *slot = (label_slot){key, table->keys.count, check};
    return slot->entry;
}

static inline uint32_t integer_entry(tr_label_table *table, int64_t label) {
    label_slot *slot = home(table, check_of(mix(label)));
    while (slot->entry && (slot->check || slot->key != label))
        slot = after(table, slot);
    return slot->entry ? slot->entry : add_key(table, slot, label, 0);
}

static inline uint32_t text_entry(tr_label_table *table, tr_text label, uint32_t check) {
    label_slot *slot = home(table, check);
    for (; slot->entry; slot = after(table, slot)) {
        if (slot->check != check)
            continue;
        const uint32_t *record = &table->records.items[slot->key];
        if (*record == label.size && !memcmp(record + 1, label.bytes, label.size))
            return slot->entry;
    }
    size_t start = table->records.count, end = start + 1 + (label.size + 3) / 4;
    if (!TR_RESERVE(table->records, end))
        return 0;
    table->records.items[start] = label.size;
    memcpy(&table->records.items[start + 1], label.bytes, label.size);
    table->records.count = end;
    table->text_count++;
    return add_key(table, slot, start, check);
}

/* Takes the own range past all these labels, unless that would take it past `widest`. */
static bool widen(tr_label_table *table, const int64_t *labels, size_t count, int64_t widest) {
    int64_t largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = labels[i] > largest ? labels[i] : largest;
    size_t words = largest / 64 + 1;
    if (largest > widest || words <= table->seen.count)
        return true;
    if (!TR_RESERVE(table->seen, words))
        return false;
    table->seen.count = words;
    return true;
}

tr_status tr_label_table_code_integers(tr_label_table *table, const int64_t *labels, size_t count,
                                       uint32_t widest, uint32_t *codes) {
    uint64_t range = own_range(table);
    const uint64_t *seen = table->seen.items;
    size_t i = 0;
    /* In a long file, most batches have no new label, and are done after this loop. */
    for (; i < count && (uint64_t)labels[i] < range && is_seen(seen, labels[i]); i++)
        codes[i] = labels[i];
    if (!table->keys.count && !widen(table, labels + i, count - i, widest))
        return TR_NO_MEMORY;
    range = own_range(table);
    if (range + table->keys.count + count > MOST_CODES)
        return TR_TOO_LARGE;
    for (; i < count; i++) {
        if ((uint64_t)labels[i] < range) {
            mark(table, codes[i] = labels[i]);
            continue;
        }
        if (i + LOOKAHEAD < count)
            tr_prefetch(home(table, check_of(mix(labels[i + LOOKAHEAD]))));
        uint32_t entry = make_room(table, 1) ? integer_entry(table, labels[i]) : 0;
        if (!entry)
            return TR_NO_MEMORY;
        codes[i] = range + entry - 1;
    }
    return TR_OK;
}

static inline bool spells_integer(tr_text label, int64_t *value) {
    const char *at = label.bytes, *end = at + label.size;
    bool negative = at < end && *at == '-';
    at += negative;
    if (at == end || end - at > 19 || (*at == '0' && label.size > 1))
        return false;
    uint64_t magnitude = 0;
    for (; at < end; at++) {
        if (!is_digit(*at))
            return false;
        magnitude = magnitude * 10 + (*at - '0');
    }
    *value = (int64_t)(negative ? -magnitude : magnitude);
    return magnitude <= (uint64_t)INT64_MAX + negative;
}

tr_status tr_label_table_code_group(tr_label_table *table, const tr_text *labels, size_t count,
                                    bool integers, uint32_t *codes) {
    int64_t values[LABEL_GROUP];
    uint32_t checks[LABEL_GROUP];
    uint64_t range = own_range(table);
    if (range + table->keys.count + count > MOST_CODES)
        return TR_TOO_LARGE;
    if (!make_room(table, count))
        return TR_NO_MEMORY;
    /* The first round fetches the slots, and the second the records that they point to. */
    for (size_t i = 0; i < count; i++) {
        bool integer = integers && spells_integer(labels[i], &values[i]);
        checks[i] = integer ? 0 : check_of(hash_text(labels[i]));
        tr_prefetch(home(table, integer ? check_of(mix(values[i])) : checks[i]));
    }
    for (size_t i = 0; i < count; i++) {
        if (!checks[i])
            continue;
        label_slot *slot = home(table, checks[i]);
        while (slot->entry && slot->check != checks[i])
            slot = after(table, slot);
        if (slot->entry)
            tr_prefetch(&table->records.items[slot->key]);
    }
    for (size_t i = 0; i < count; i++) {
        if (!checks[i] && (uint64_t)values[i] < range) {
            mark(table, codes[i] = values[i]);
            continue;
        }
        uint32_t entry =
            checks[i] ? text_entry(table, labels[i], checks[i]) : integer_entry(table, values[i]);
        if (!entry)
            return TR_NO_MEMORY;
        codes[i] = range + entry - 1;
    }
    return TR_OK;
}

tr_status tr_label_table_code_texts(tr_label_table *table, const tr_arrow_strings *labels,
                                    uint32_t *codes) {
    tr_status status = TR_OK;
    for (size_t low = 0; low < labels->count && !status; low += LABEL_GROUP) {
        size_t count = labels->count - low < LABEL_GROUP ? labels->count - low : LABEL_GROUP;
        status = tr_label_table_code_group(table, labels->values + low, count, true, codes + low);
    }
    return status;
}

tr_label_table *tr_label_table_new(void) {
    tr_label_table *table = tr_allocate(1, sizeof *table);
    if (table && (table->slots = tr_allocate(FIRST_SLOTS, sizeof *table->slots))) {
        table->slot_count = FIRST_SLOTS;
        return table;
    }
    tr_release(table);
    return NULL;
}

void tr_label_table_close(tr_label_table *table) {
    tr_release(table->slots);
    table->slots = NULL;
}

void tr_label_table_free(tr_label_table *table) {
    tr_label_table_close(table);
    tr_release(table->seen.items);
    tr_release(table->keys.items);
    tr_release(table->is_text.items);
    tr_release(table->records.items);
    tr_release(table);
}

size_t tr_label_table_growth(const tr_label_table *table, size_t count) {
    size_t slots = slots_for(table, count);
    return slots > table->slot_count ? slots * sizeof *table->slots : 0;
}

tr_label_contents tr_label_table_contents(const tr_label_table *table) {
    return (tr_label_contents){.own_range = own_range(table),
                               .own_count = table->seen_count,
                               .hashed_count = table->keys.count,
                               .text_count = table->text_count,
                               .record_words = table->records.count,
                               .seen = table->seen.items,
                               .keys = table->keys.items,
                               .is_text = table->is_text.items,
                               .records = table->records.items};
}

TR_VECTORIZED void tr_rank_codes(const uint64_t *table, const int64_t *codes, size_t count,
                                 uint32_t *numbers) {
    for (size_t i = 0; i < count; i++) {
        uint64_t word = table[codes[i] >> 5], below = word << 33 << (31 - (codes[i] & 31));
        numbers[i] = (uint32_t)(word >> 32) + (uint32_t)__builtin_popcountll(below);
    }
}

/* Coding node labels. Dense integers index a table directly; the rest share a hash table. */
#include "input/names.h"
#include "base/prefetch.h"

enum { FIRST_SLOTS = 1 << 10, LOOKAHEAD = 24, DIRECT_PER_LABEL = 16 };
static const size_t MOST_NAMES = UINT32_MAX - 1;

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

static inline name_slot *home(const tr_names *names, uint32_t check) {
    return &names->slots[(unsigned __int128)check * names->slot_count >> 32];
}

static inline name_slot *after(const tr_names *names, name_slot *slot) {
    return ++slot == names->slots + names->slot_count ? names->slots : slot;
}

static size_t slots_for(const tr_names *names, size_t more) {
    size_t count = names->slot_count;
    while (names->slots_used + more > count / 4 * 3)
        count *= 2;
    return count;
}

static bool make_room(tr_names *names, size_t more) {
    size_t old_count = names->slot_count, count = slots_for(names, more);
    if (count == old_count)
        return true;
    name_slot *old = names->slots, *slots = tr_allocate(count, sizeof *slots);
    if (!slots)
        return false;
    names->slots = slots, names->slot_count = count;
    for (size_t i = 0; i < old_count; i++) {
        if (!old[i].entry)
            continue;
        name_slot *slot = home(names, old[i].check ? old[i].check : check_of(mix(old[i].key)));
        while (slot->entry)
            slot = after(names, slot);
        *slot = old[i];
    }
    tr_release(old);
    return true;
}

/* The entry of a new label; 0 if memory ran out. */
static inline uint32_t add_key(tr_names *names, int64_t key, bool is_text) {
    return TR_PUSH(names->keys, key) && TR_PUSH(names->is_text, is_text) ? names->keys.count : 0;
}

static uint32_t find_integer(tr_names *names, int64_t label) {
    bool direct = (uint64_t)label < names->direct.count;
    if (direct && !names->hashed_integers)
        return names->direct.items[label] = add_key(names, label, false);
    if (!make_room(names, 1))
        return 0;
    name_slot *slot = home(names, check_of(mix(label)));
    while (slot->entry && (slot->check || slot->key != label))
        slot = after(names, slot);
    uint32_t entry = slot->entry ? slot->entry : add_key(names, label, false);
    if (direct)
        return names->direct.items[label] = entry;
    if (!slot->entry) {
        *slot = (name_slot){label, entry, 0};
        names->slots_used++, names->hashed_integers++;
    }
    return entry;
}

static inline uint32_t integer_entry(tr_names *names, int64_t label) {
    uint32_t entry = (uint64_t)label < names->direct.count ? names->direct.items[label] : 0;
    return entry ? entry : find_integer(names, label);
}

static inline const void *integer_place(const tr_names *names, int64_t label) {
    if ((uint64_t)label < names->direct.count)
        return &names->direct.items[label];
    return home(names, check_of(mix(label)));
}

/* Stretches the direct table over these labels, as far as their number justifies. */
static bool cover(tr_names *names, const int64_t *labels, size_t count) {
    uint64_t limit = DIRECT_PER_LABEL * (names->keys.count + count), needed = names->direct.count;
    for (size_t i = 0; i < count; i++)
        if ((uint64_t)labels[i] < limit && (uint64_t)labels[i] >= needed)
            needed = labels[i] + 1;
    if (!TR_RESERVE(names->direct, needed))
        return false;
    names->direct.count = needed;
    return true;
}

tr_status tr_names_code_integers(tr_names *names, const int64_t *labels, size_t count,
                                 uint32_t *codes) {
    if (names->keys.count + count > MOST_NAMES)
        return TR_TOO_LARGE;
    if (!cover(names, labels, count))
        return TR_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        if (i + LOOKAHEAD < count)
            tr_prefetch(integer_place(names, labels[i + LOOKAHEAD]));
        uint32_t entry = integer_entry(names, labels[i]);
        if (!entry)
            return TR_NO_MEMORY;
        codes[i] = entry - 1;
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

static uint32_t add_text(tr_names *names, tr_text label, name_slot *slot, uint32_t check) {
    size_t start = names->records.count, end = start + 1 + (label.size + 3) / 4;
    if (!TR_RESERVE(names->records, end))
        return 0;
    names->records.items[start] = label.size;
    memcpy(&names->records.items[start + 1], label.bytes, label.size);
    names->records.count = end;
    names->slots_used++, names->text_count++;
    *slot = (name_slot){start, add_key(names, start, true), check};
    return slot->entry;
}

static inline uint32_t text_entry(tr_names *names, tr_text label, uint32_t check) {
    name_slot *slot = home(names, check);
    for (; slot->entry; slot = after(names, slot)) {
        if (slot->check != check)
            continue;
        tr_text known = text_at(names, slot->key);
        if (known.size == label.size && !memcmp(known.bytes, label.bytes, label.size))
            return slot->entry;
    }
    return add_text(names, label, slot, check);
}

tr_status tr_names_code_group(tr_names *names, const tr_text *labels, size_t count, bool integers,
                              uint32_t *codes) {
    int64_t values[NAME_GROUP];
    uint32_t checks[NAME_GROUP];
    if (names->keys.count + count > MOST_NAMES)
        return TR_TOO_LARGE;
    if (!make_room(names, count))
        return TR_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        bool integer = integers && spells_integer(labels[i], &values[i]);
        checks[i] = integer ? 0 : check_of(hash_text(labels[i]));
        tr_prefetch(integer ? integer_place(names, values[i]) : home(names, checks[i]));
    }
    for (size_t i = 0; i < count; i++) {
        if (!checks[i])
            continue;
        name_slot *slot = home(names, checks[i]);
        while (slot->entry && slot->check != checks[i])
            slot = after(names, slot);
        if (slot->entry)
            tr_prefetch(&names->records.items[slot->key]);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t entry =
            checks[i] ? text_entry(names, labels[i], checks[i]) : integer_entry(names, values[i]);
        if (!entry)
            return TR_NO_MEMORY;
        codes[i] = entry - 1;
    }
    return TR_OK;
}

tr_status tr_names_code_texts(tr_names *names, const tr_texts *labels, uint32_t *codes) {
    tr_status status = TR_OK;
    for (size_t low = 0; low < labels->count && !status; low += NAME_GROUP) {
        size_t count = labels->count - low < NAME_GROUP ? labels->count - low : NAME_GROUP;
        status = tr_names_code_group(names, labels->values + low, count, true, codes + low);
    }
    return status;
}

tr_names *tr_names_new(void) {
    tr_names *names = tr_allocate(1, sizeof *names);
    if (names && (names->slots = tr_allocate(FIRST_SLOTS, sizeof *names->slots))) {
        names->slot_count = FIRST_SLOTS;
        return names;
    }
    tr_release(names);
    return NULL;
}

void tr_names_close(tr_names *names) {
    tr_release(names->direct.items);
    tr_release(names->slots);
    names->direct.items = NULL, names->slots = NULL;
}

void tr_names_free(tr_names *names) {
    tr_names_close(names);
    tr_release(names->keys.items);
    tr_release(names->is_text.items);
    tr_release(names->records.items);
    tr_release(names);
}

size_t tr_names_count(const tr_names *names) {
    return names->keys.count;
}

size_t tr_names_text_count(const tr_names *names) {
    return names->text_count;
}

size_t tr_names_text_size(const tr_names *names) {
    return (names->records.count - names->text_count) * sizeof *names->records.items;
}

size_t tr_names_growth(const tr_names *names, size_t count) {
    size_t slots = slots_for(names, count);
    return slots > names->slot_count ? slots * sizeof *names->slots : 0;
}

const int64_t *tr_names_integers(const tr_names *names) {
    return names->keys.items;
}

/* Bit packing against a frame of reference. Neighbouring times are close and node numbers are
 * small, so a row shrinks to about ten bytes. It costs about a nanosecond a value, where general
 * compressors cost ten times that, and any range can be read back alone. */
#include "base/events.h"
#include "base/vectorized.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words overlap by whole bytes");

/* Up to this width, a value lies within the word that starts at its first byte. */
enum { WIDEST_PACKED = 56 };

TR_VECTORIZED static tr_frame frame_of(const int64_t *values, size_t count, size_t first_word) {
    int64_t least = values[0], most = least;
    for (size_t i = 0; i < count; i++) {
        least = values[i] < least ? values[i] : least;
        most = values[i] > most ? values[i] : most;
    }
    uint32_t width = least == most ? 0 : 64 - (uint32_t)__builtin_clzll(tr_gap(least, most));
    return (tr_frame){least, (uint32_t)first_word, width > WIDEST_PACKED ? 64 : width};
}

static inline uint64_t put_bits(uint8_t *bytes, size_t bit, size_t width, uint64_t word,
                                uint64_t value) {
    word |= value << bit % 8;
    memcpy(bytes + bit / 8, &word, sizeof word);
    return word >> ((bit % 8 + width) & ~(size_t)7);
}

/* Eight values fill whole bytes, so every eight take the same shifts and wait for no others. */
static void pack_bits(int64_t least, size_t width, const int64_t *values, size_t count,
                      uint8_t *bytes) {
    for (; count >= 8; count -= 8, values += 8, bytes += width) {
        uint64_t word = 0;
        for (size_t k = 0; k < 8; k++)
            word = put_bits(bytes, k * width, width, word, tr_gap(least, values[k]));
    }
    for (uint64_t k = 0, word = 0; k < count; k++)
        word = put_bits(bytes, k * width, width, word, tr_gap(least, values[k]));
}

size_t tr_pack_frame(tr_frame frame, const int64_t *values, size_t count, uint64_t *words) {
    if (frame.width == 64)
        for (size_t i = 0; i < count; i++)
            words[i] = tr_gap(frame.least, values[i]);
    else if (frame.width)
        pack_bits(frame.least, frame.width, values, count, (uint8_t *)words);
    return (count * frame.width + 63) / 64;
}

void tr_pack(const int64_t *values, size_t count, tr_frame *frames, uint64_t *words) {
    size_t used = 0;
    for (size_t done = 0; done < count; done += TR_FRAME_VALUES) {
        size_t length = count - done < TR_FRAME_VALUES ? count - done : TR_FRAME_VALUES;
        *frames = frame_of(values + done, length, used);
        used += tr_pack_frame(*frames++, values + done, length, words + used);
    }
    words[used] = 0;
    *frames = (tr_frame){0, (uint32_t)used, 0};
}

static inline int64_t value_at(tr_frame frame, const uint8_t *bytes, size_t index) {
    uint64_t word, bit = index * frame.width;
    memcpy(&word, bytes + bit / 8, sizeof word);
    return (int64_t)((uint64_t)frame.least + (word >> bit % 8 & UINT64_MAX >> (64 - frame.width)));
}

static void unpack_frame(tr_frame frame, const uint64_t *words, size_t skip, size_t count,
                         int64_t *values) {
    if (!frame.width) {
        for (size_t i = 0; i < count; i++)
            values[i] = frame.least;
        return;
    }
    const uint8_t *bytes = (const uint8_t *)words;
    size_t i = skip, stop = skip + count;
    for (; i < stop && i % 8; i++)
        *values++ = value_at(frame, bytes, i);
    for (; i + 8 <= stop; i += 8)
        for (size_t k = 0; k < 8; k++)
            *values++ = value_at(frame, bytes + i / 8 * frame.width, k);
    for (; i < stop; i++)
        *values++ = value_at(frame, bytes, i);
}

void tr_unpack(const tr_frame *frames, const uint64_t *words, size_t skip, size_t count,
               int64_t *values) {
    for (const tr_frame *frame = frames; count; frame++, skip = 0) {
        size_t length = count < TR_FRAME_VALUES - skip ? count : TR_FRAME_VALUES - skip;
        unpack_frame(*frame, words + (frame->first_word - frames->first_word), skip, length,
                     values);
        values += length;
        count -= length;
    }
}

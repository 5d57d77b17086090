/* Bit packing against a frame of reference. Neighbouring times are close and node numbers are
 * small, so a row shrinks to about ten bytes. It costs a nanosecond or two a value, where general
 * compressors cost ten times that, and any range can be read back alone. */
#include "base/events.h"

static tr_frame frame_of(const int64_t *values, size_t count, size_t first_word) {
    int64_t least = values[0], most = values[0];
    for (size_t i = 1; i < count; i++) {
        least = values[i] < least ? values[i] : least;
        most = values[i] > most ? values[i] : most;
    }
    uint32_t width = least == most ? 0 : 64 - (uint32_t)__builtin_clzll(tr_gap(least, most));
    return (tr_frame){least, (uint32_t)first_word, width};
}

/* Returns the number of words used. */
static size_t pack_frame(tr_frame frame, const int64_t *values, size_t count, uint64_t *words) {
    uint64_t word = 0;
    size_t used = 0, filled = 0;
    for (size_t i = 0; i < count && frame.width; i++) {
        uint64_t distance = tr_gap(frame.least, values[i]);
        word |= distance << filled;
        if (filled + frame.width >= 64) {
            words[used++] = word;
            word = distance >> 1 >> (63 - filled);
        }
        filled = (filled + frame.width) % 64;
    }
    words[used] = word;
    return used + (filled != 0);
}

void tr_pack(const int64_t *values, size_t count, tr_frame *frames, uint64_t *words) {
    size_t used = 0;
    for (size_t done = 0; done < count; done += TR_FRAME_VALUES) {
        size_t length = count - done < TR_FRAME_VALUES ? count - done : TR_FRAME_VALUES;
        *frames = frame_of(values + done, length, used);
        used += pack_frame(*frames++, values + done, length, words + used);
    }
    words[used] = 0;
    *frames = (tr_frame){0, (uint32_t)used, 0};
}

static void unpack_frame(tr_frame frame, const uint64_t *words, size_t skip, size_t count,
                         int64_t *values) {
    if (!frame.width) {
        for (size_t i = 0; i < count; i++)
            values[i] = frame.least;
        return;
    }
    uint64_t mask = UINT64_MAX >> (64 - frame.width);
    for (size_t i = 0, bit = skip * frame.width; i < count; i++, bit += frame.width) {
        uint64_t low = words[bit / 64] >> bit % 64;
        uint64_t high = words[bit / 64 + 1] << 1 << (63 - bit % 64);
        values[i] = (int64_t)((uint64_t)frame.least + ((low | high) & mask));
    }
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

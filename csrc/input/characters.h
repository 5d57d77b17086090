/* Classes of characters, and a cursor over them. Unlike <ctype.h>, none depends on the locale. */
#ifndef TR_INPUT_CHARACTERS_H
#define TR_INPUT_CHARACTERS_H

#include "base/memory.h"

#include <string.h>

static inline bool is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

static inline bool is_letter(char c) {
    return (unsigned char)((c | 32) - 'a') < 26;
}

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

static inline bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}

/* Eight bytes, the first of them lowest. */
static inline uint64_t load_word(const char *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

/* The top bit of every byte that is not a digit. */
static inline uint64_t non_digits(uint64_t word) {
    word ^= 0x3030303030303030;
    return (((word & 0x7f7f7f7f7f7f7f7f) + 0x7676767676767676) | word) & 0x8080808080808080;
}

/* The unread part of a value. */
typedef struct {
    const char *at, *end;
} cursor;

static inline char peek(const cursor *text) {
    return text->at < text->end ? *text->at : '\0';
}

static inline bool take(cursor *text, char wanted) {
    bool found = text->at < text->end && *text->at == wanted;
    text->at += found;
    return found;
}

/* Spaces, with the no-break ones that some systems put before AM and PM. */
static inline bool take_spaces(cursor *text) {
    const char *start = text->at;
    for (;;) {
        if (text->end - text->at >= 3 && !memcmp(text->at, "\xe2\x80\xaf", 3))
            text->at += 3;
        else if (text->end - text->at >= 2 && !memcmp(text->at, "\xc2\xa0", 2))
            text->at += 2;
        else if (!take(text, ' '))
            return text->at > start;
    }
}

/* A whole word in any case; `word` is in lower case. */
static inline bool take_word(cursor *text, const char *word) {
    cursor rest = *text;
    for (; *word; word++, rest.at++)
        if (!is_letter(peek(&rest)) || (peek(&rest) | 32) != *word)
            return false;
    if (is_letter(peek(&rest)))
        return false;
    *text = rest;
    return true;
}

/* Up to `most` digits; returns how many. */
static inline int take_digits(cursor *text, int most, int64_t *value) {
    int count = 0;
    for (*value = 0; count < most && is_digit(peek(text)); count++)
        *value = *value * 10 + (*text->at++ - '0');
    return count;
}

#endif

/* Point processes that are stationary from time 0. */
#include "random/stream.h"
#include "tempreach.h"

#include <math.h>
#include <string.h>

/* A Hawkes process starts with the right mean, so many of its relaxation times before 0. What is
 * wrong with its variance then fades as e^(-2 × this). */
enum { RELAXATIONS = 6 };

static double exponential(tr_stream *stream, double rate) {
    return -log(tr_uniform(stream)) / rate;
}

static double shortest_gap(const tr_process *process) {
    return (process->exponent - 2) / (process->exponent - 1) / process->rate;
}

/* The wait from a random moment has a density in proportion to the chance that a gap is longer:
 * flat up to the shortest gap, and then a power law with an exponent that is less by one. */
static double power_law_residual(const tr_process *process, tr_stream *stream) {
    bool is_short = tr_uniform(stream) * (process->exponent - 1) > 1;
    double draw = tr_uniform(stream);
    return shortest_gap(process) * (is_short ? draw : pow(draw, -1 / (process->exponent - 2)));
}

/* The earlier of a spontaneous event and one that the fading excitation brings about, which may
 * never come (Dassios and Zhao, 2013). Also lets the excitation fade over the gap. */
static double hawkes_gap(const tr_process *process, tr_stream *stream, double *excitation) {
    double gap = exponential(stream, process->rate * (1 - process->branching));
    double spent = process->decay * exponential(stream, 1);
    if (spent < *excitation)
        gap = fmin(gap, -log1p(-spent / *excitation) / process->decay);
    *excitation *= exp(-process->decay * gap);
    return gap;
}

/* The draws hang on the time of the event, so a process needs no counter. */
static void advance(const tr_process *process, size_t number, tr_process_state *state) {
    uint64_t bits;
    memcpy(&bits, &state->time, sizeof bits);
    tr_stream stream = {tr_hash(tr_hash(process->key, number), bits), 0};
    double gap;
    if (process->kind == TR_HAWKES) {
        state->excitation += process->branching * process->decay;
        gap = hawkes_gap(process, &stream, &state->excitation);
    } else if (process->kind == TR_POWER_LAW) {
        gap = shortest_gap(process) * pow(tr_uniform(&stream), -1 / (process->exponent - 1));
    } else {
        gap = exponential(&stream, process->rate);
    }
    /* A gap too short for a double to show would repeat the event. */
    double next = state->time + gap;
    state->time = next > state->time ? next : nextafter(next, INFINITY);
}

void tr_start_processes(const tr_process *process, tr_process_state *states, size_t low,
                        size_t high) {
    for (size_t number = low; number < high; number++) {
        tr_stream stream = {tr_hash(~process->key, number), 0};
        tr_process_state *state = &states[number];
        if (process->kind == TR_HAWKES) {
            state->excitation = process->rate * process->branching;
            state->time = hawkes_gap(process, &stream, &state->excitation) -
                          RELAXATIONS / (process->decay * (1 - process->branching));
            while (state->time < 0)
                advance(process, number, state);
        } else {
            state->time = process->kind == TR_POWER_LAW ? power_law_residual(process, &stream)
                                                        : exponential(&stream, process->rate);
        }
    }
}

size_t tr_run_processes(const tr_process *process, tr_process_state *states, size_t count,
                        size_t *next, double stop, size_t room, uint32_t *numbers, double *times) {
    size_t number = *next, made = 0;
    while (number < count && made < room) {
        if (states[number].time >= stop) {
            number++;
            continue;
        }
        numbers[made] = (uint32_t)number;
        times[made++] = states[number].time;
        advance(process, number, &states[number]);
    }
    *next = number;
    return made;
}

/* A uniformly random connected graph, kept in two numbers for each node. */
#ifndef TR_EXPLORATION_H
#define TR_EXPLORATION_H

#include "random/stream.h"
#include "tempreach.h"

/* Nodes are numbered in the order in which a breadth-first search finds them. */
typedef struct {
    uint32_t nodes;
    /* The links that a pair of nodes can have: 2 in a directed graph, else 1. */
    uint32_t ways;
    /* The links beyond those of the search's tree. */
    uint64_t extra;
    /* For each node but the first: the turn in which it was found. In turn t, the node t / ways
     * looks along its links of the direction t % ways. */
    uint32_t *found_in;
    /* For each turn: how many open slots it and the turns before it have. */
    uint64_t *open_until;
    uint64_t key;
} tr_exploration;

/* Fills the two arrays, which have room for `nodes` and for `nodes` × `ways` items. */
void tr_explore(const tr_exploration *graph);
/* The two ends of a link, whose number is below `nodes` - 1 + `extra`. */
void tr_explored_link(const tr_exploration *graph, uint64_t link, uint32_t ends[2]);

#endif

/* Drawing graphs until one is connected would never end for a sparse graph. So this draws the
 * graph's breadth-first search instead, after van der Hofstad and Spencer, "Counting connected
 * graphs asymptotically" (2006).
 *
 * Let each slot for a link be filled with some chance p. All graphs with equally many links are
 * then equally likely, whatever p is. In each turn, one node looks at its slots to the nodes not
 * yet found. So each node is found in a geometrically distributed turn, independently of the
 * others, and the graph is connected if no node's own turn comes before it is found. The slots
 * that the search never looks at are open: they lead to nodes that were found already. The search
 * is accepted in proportion to the chance that exactly `extra` open slots are filled, and those
 * are then chosen uniformly. p only decides how often the search has to start over. */
#include "random/exploration.h"

#include "random/distinct.h"

#include <math.h>

/* The subtraction is exact. Calling log would tie the wheel to glibc 2.29, which many clusters
 * lack. */
static double log_of_uniform(tr_stream *stream) {
    return log1p(tr_uniform(stream) - 1);
}

enum { BISECTIONS = 60 };
enum { KEY_SEARCH, KEY_EXTRA };

static uint32_t turns_of(const tr_exploration *graph) {
    return (graph->nodes - 1) * graph->ways;
}

/* The p at which `extra` open slots are filled on average. */
static double best_chance(const tr_exploration *graph) {
    double turns = turns_of(graph), low = 0, high = 1 - 1e-12;
    for (int i = 0; i < BISECTIONS; i++) {
        double chance = (low + high) / 2;
        double looks = 1 / chance - turns / expm1(-turns * log1p(-chance));
        double open = turns * graph->nodes / 2 - (graph->nodes - 1) * looks;
        *(chance * open < (double)graph->extra ? &low : &high) = chance;
    }
    return high;
}

/* A binomial draw, by skipping from one success to the next. */
static uint32_t successes(tr_stream *stream, uint32_t trials, double chance) {
    if (chance >= 1)
        return trials;
    double per_trial = log1p(-chance), used = 0;
    uint32_t count = 0;
    while ((used += floor(log_of_uniform(stream) / per_trial) + 1) <= trials)
        count++;
    return count;
}

/* A search in which every node is found in some turn. False if that is too late for one. */
static bool search(const tr_exploration *graph, tr_stream *stream, double chance) {
    uint32_t turns = turns_of(graph), found = 1;
    uint64_t open = 0;
    double log_empty = log1p(-chance);
    for (uint32_t turn = 0; turn < turns; turn++) {
        uint32_t node = turn / graph->ways, left = turns - turn;
        if (node >= found)
            return false;
        graph->open_until[turn] = open += found - node - 1;
        double hazard = left == 1 ? 1 : chance / -expm1(left * log_empty);
        for (uint32_t count = successes(stream, graph->nodes - found, hazard); count--;)
            graph->found_in[found++] = turn;
    }
    return true;
}

/* The binomial chance of `extra` among the open slots, over the most that it is for any number. */
static bool is_accepted(const tr_exploration *graph, tr_stream *stream, double chance) {
    uint64_t open = graph->open_until[turns_of(graph) - 1];
    if (open < graph->extra)
        return false;
    double best = floor((double)graph->extra / chance), excess = (double)open - best;
    double log_ratio = excess * log1p(-chance);
    for (uint64_t i = 0; i < graph->extra; i++)
        log_ratio += log1p(excess / (best - (double)i));
    return log_of_uniform(stream) < log_ratio;
}

/* Trees would start over most often, and have a direct way (Aldous, 1990). It gives a uniform
 * tree once the nodes are relabelled at random, which the caller does for every graph. */
static void grow_tree(const tr_exploration *graph, tr_stream *stream) {
    for (uint32_t node = 1; node < graph->nodes; node++) {
        uint32_t parent = (uint32_t)tr_below(stream, graph->nodes);
        parent = parent < node ? parent : node - 1;
        graph->found_in[node] = parent * graph->ways + (uint32_t)tr_below(stream, graph->ways);
    }
}

void tr_explore(const tr_exploration *graph) {
    tr_stream stream = {tr_hash(graph->key, KEY_SEARCH), 0};
    if (!graph->extra) {
        grow_tree(graph, &stream);
        return;
    }
    double chance = best_chance(graph);
    while (!search(graph, &stream, chance) || !is_accepted(graph, &stream, chance)) {
    }
}

static uint32_t turn_of_slot(const tr_exploration *graph, uint64_t slot) {
    uint32_t low = 0;
    for (uint32_t count = turns_of(graph); count > 1; count -= count / 2)
        low += graph->open_until[low + count / 2 - 1] <= slot ? count / 2 : 0;
    return low;
}

void tr_explored_link(const tr_exploration *graph, uint64_t link, uint32_t ends[2]) {
    uint32_t tree_links = graph->nodes - 1, turn, other;
    if (link < tree_links) {
        other = (uint32_t)link + 1;
        turn = graph->found_in[other];
    } else {
        uint64_t open = graph->open_until[turns_of(graph) - 1];
        uint64_t slot = tr_distinct(tr_hash(graph->key, KEY_EXTRA), link - tree_links, open);
        turn = turn_of_slot(graph, slot);
        other = turn / graph->ways + (uint32_t)(graph->open_until[turn] - slot);
    }
    ends[turn % graph->ways] = turn / graph->ways;
    ends[1 - turn % graph->ways] = other;
}

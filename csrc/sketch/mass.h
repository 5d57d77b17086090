/* Mass: the time for which nodes hold what spreads. An arrival makes its node hold it for δt.
 *
 * A small component is an exact list of *spells*, the unbroken times for which one node holds it.
 * A large one is a sketch of *sample points*. Each node's time is cut into stretches of δt / k, and
 * each stretch has one point at a hashed place. Any spell then covers k points for each δt of its
 * length, on average, so the number of distinct points that are covered measures the mass without
 * bias. Only the two stretches in which a spell starts and stops are left to chance.
 *
 * A component is small as long as its mass is at most δt times the spells that a list has room for.
 * Unlike the number of spells, the mass never falls in a union, so how a plan happens to put a
 * component together cannot change whether it is exact. */
#ifndef TR_MASS_H
#define TR_MASS_H

#include "sketch/lists.h"
#include "sketch/tally.h"

/* A spell takes three words of a list: its node's hash, and its first and last arrival in ticks.
 * Lists ascend by node and then by time. */
enum { TR_SPELL_NODE, TR_SPELL_FIRST, TR_SPELL_LAST, TR_SPELL_WORDS };

/* The words that `tr_find_spells` may write for an event. */
size_t tr_spell_room(const tr_events *events, size_t position);
/* Writes a spell for each target of an event, and returns the number of words. */
size_t tr_find_spells(const tr_events *events, size_t position, tr_item *out);

/* Unites two lists with a step's own spells, and returns the number of words. */
size_t tr_unite_spells(const tr_mass_scale *scale, tr_item_list list, tr_item_list other,
                       tr_item_list own, tr_item *out);

/* The mass of a list in the scale's units, or TR_LISTED if it is too large to stay a list. */
uint64_t tr_listed_mass(const tr_sketch_shape *shape, tr_item_list spells);

/* Adds the code of each sample point that the spells cover. False when memory ran out. */
bool tr_add_sample_points(const tr_sketch_shape *shape, tr_item_list spells, tr_operations *batch);

#endif

"""The stages of a pass, run apart: in different processes, with work files between them.

`plans` saves the chunks of a plan and gives them back. `counting` runs one measure's counter on
them, once, and saves its operations. `merging` runs a share of the slices on those operations, and
needs neither the events nor the plan. The last two leave columns of tallies by position, and the
sum of all those columns is what one pass would have found.
"""

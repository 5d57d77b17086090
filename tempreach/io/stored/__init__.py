"""What tempreach itself wrote: the metadata of a result and its format version (`metadata`),
results to plot (`results`), the parts of shards (`parts`), and whether an output is still up to
date (`unchanged`).
"""

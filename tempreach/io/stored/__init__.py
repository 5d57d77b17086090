"""What tempreach itself wrote: the metadata of a result and its format version (`metadata`),
its checksum (`seal`), results to plot (`results`), the files of a result folder (`folder`), the
parts of shards (`parts`), and whether an output is still up to date (`unchanged`).
"""

"""The folder that --cache names, as a store of entries that any run may use and none needs.

`entry` is the file format. Every byte of an entry is under a checksum, which is checked whenever
that byte is read. `folder` names, finds and removes entries, and repeats work that met a bad one.

What the entries hold is decided elsewhere: parsed files in `io/read/cache`, and sizes and frontiers
in `analysis/rerun`.
"""

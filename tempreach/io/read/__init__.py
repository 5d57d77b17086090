"""Reading events. `load.load_events` is the one way in, for the command line and for Python.

Data passes through five packages:

    bytes     files, pipes, compression and encodings
    formats   Parquet, Arrow, text and frames, each opened as an `InputTable` of batches
    guess     every heuristic: the dialect of a text file, which column is which, and the doubts
    convert   a batch of cells to checked labels and times
    store     what is kept of the batches, until the whole input is known

`first` holds what the first input decides for all. `reader` takes each table's batches along that
way, and `assembly` makes the rows of what was collected. With --cache, the package `cache` stands
between those two. `origin` is the way back, from row indexes to the user's own labels and times,
and `description` says how the input was read.

`timetable` then adds any trips and walks. A feed is no table of events, and has its own way to the
rows, in `gtfs`.
"""

"""Reading through --cache, so that no file is parsed twice.

There are two steps. `parsing` makes sure that each file has an entry, and parses those that have
none. `catalogue` then collects the rows from the entries, as reading would have from the files. It
can leave out files whose rows are not needed. They still count for the tick, the types and the
nodes. `parsed_file` is what an entry holds.
"""

"""File formats, each opened as an `InputTable`: named columns, in batches.

`detect` chooses the format by a file's content, never by its name. `columnar` holds what the
typed formats share. Only the modules for Parquet and Arrow import pyarrow, which takes a while.
"""

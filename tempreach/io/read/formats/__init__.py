"""File formats, each opened as an `InputTable`: named columns, in batches.

`detect` chooses the format by a file's content, never by its name.
"""

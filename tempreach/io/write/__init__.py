"""Writing results. `tables` writes the batches of a `ResultTable` in each format.

`atomic` makes an output appear whole or not at all, with the permissions of the one before it
(`access`), and clears the drafts of dead runs (`abandoned`). `folder` does the same for a folder
with a result for each input file, and `result_names` names those results. `joining` makes one
file of tables that were written apart. `parquet` has what that format needs.
"""

"""Writing Parquet, a row group at a time on any thread.

`groups` encodes the rows. It leaves most types to polars, but the plain numbers that make up nearly
all of a large result go through `pages`, since polars took a quarter of a whole run for them.
`footer` lays row groups end to end in one file, whether they are new or come from files that were
written apart. Headers and footers are in the encoding of `thrift`. The numbers of their fields are
those of parquet.thrift in the Parquet specification.
"""

"""Writing results. `tables` writes the batches of a `ResultTable` in each format, and `atomic`
makes an output appear whole or not at all.
"""

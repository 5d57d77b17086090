"""`centrality`: closeness and betweenness.

Both are sums of what each source contributes to each node. `closeness` gets its terms from the
search of `paths`, and `betweenness` from flows through a circuit (csrc/centrality). `sources`
chooses whom to start from. `totals` adds the terms up exactly, so that threads and shards change no
bit, and turns the sums into values and errors. `measure` leads from the question to its table.
"""

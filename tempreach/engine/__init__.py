"""What all analyses of components run on. docs/internals.md works a small example through it.

A `Plan` turns the blocks of a traversal into chunks of steps, and remembers only the frontier
between them. `passes` sends the chunks through counters and slices of sketches, with all stages
overlapped; `slicing` divides the sketches among shards, passes and threads. `Sizer` does this for
the sizes of every event, `moments` adds those up over random runs, and `size_columns` turns them
into what users see. For exact answers, a `Recording` keeps the steps, and `members` traces them.
`matrices` takes the place of slices where events are counted exactly, and `exact_sizes` chooses
between the two ways.
With a cache, a pass can save its `frontier`, and a later one can go on from there.
`apart` runs the stages of a pass in different processes, for `submit`.
"""

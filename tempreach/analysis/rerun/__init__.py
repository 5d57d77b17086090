"""`estimate` with a cache: a re-run sweeps only what has changed, and a stopped run goes on.

All times here are ticks as one direction's traversal sees them, so a sweep always goes from high
times to low ones, and a component reaches upwards. In-components have their times mirrored.

The cache keeps the sizes of each *period*, a range of arrival times over which the same files are
under way. A period's *horizon* is the latest departure that any of its components could still have
caught. Its sizes depend only on the files between itself and that horizon, so they hold as long as
the *signature* of those files is the same. Below the threshold the horizon is near, and a new
dump leaves almost all periods as they were. Saved frontiers have signatures too, without a horizon.

    file_times   which files have events when, and their signature
    context      what else the whole input decides, such as the tick
    saved        the periods and the frontiers in the cache
    route        the periods that still hold, and the *legs* that have to be swept between them
    sizer        follows a route, and saves periods and frontiers on the way
    ledger       which files of a result folder are up to date
    run          puts these together, and loads only the files that are needed
"""

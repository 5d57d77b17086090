"""What a run may use, and the means to stay within it.

`limits` and `slurm` ask the system what is allowed, and `scratch` where temporary files should go.
A `Workspace` turns that into one small object for each job: `memory` refuses work that would pass
the cap, `spills` and `arrays` make temporary files and arrays, `batches` and `threads` divide the
work, and `monitor` hears of progress and warnings.

Whatever grows with the input is a packed column (`columns`) on a `spool`, which `sorting` can put
in another order. A `pipeline` overlaps the stages that work through it.

`portable` holds every call that not all operating systems have, and `processor` stops the run on
a processor that is too old for polars.
"""

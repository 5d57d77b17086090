"""What a run may use, and the means to stay within it.

`limits` and `slurm` ask the system what is allowed, and `scratch` where temporary files should go.
A `Workspace` turns that into one small object for each job: `memory` refuses work that would pass
the cap, `arrays` and `spills` hold what grows with the input, `batches` and `threads` divide the
work, and `monitor` hears of progress and warnings.
"""

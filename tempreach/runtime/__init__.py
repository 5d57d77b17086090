"""What a run may use, and the means to stay within it.

`limits` asks the system what is allowed. A `Workspace` turns that into one small object for each
job: `memory` refuses work that would pass the cap, `arrays` and `spills` hold what grows with the
input, `batches` and `threads` divide the work, and `monitor` hears of progress and warnings.
"""

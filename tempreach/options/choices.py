"""The values that options choose among. They stand apart so that --help loads little else."""

MEASURES = ("events", "nodes", "lifetime")
DIRECTIONS = ("out", "in")
WAITING_KINDS = ("fixed", "exponential")
DEFAULT_PRECISION = 12
DEFAULT_MISS_PROBABILITY = 0.01

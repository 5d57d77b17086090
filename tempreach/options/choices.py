"""The values that options choose among. They stand apart so that --help loads little else."""

#: The sizes that are given by default, and that a largest component can be searched by.
MEASURES = ("events", "nodes", "lifetime")
ALL_MEASURES = (*MEASURES, "mass")
#: Those that are lengths of time.
TIME_MEASURES = ("lifetime", "mass")
DIRECTIONS = ("out", "in")
CENTRALITIES = ("closeness", "betweenness")
WALK_KINDS = ("shortest", "fastest", "foremost")
WAITING_KINDS = ("fixed", "exponential")
DEFAULT_PRECISION = 12
DEFAULT_REPLICAS = 20
DEFAULT_MISS_PROBABILITY = 0.01
#: A model's place here goes into its draws, so a new one goes last.
NULL_MODELS = (
    "timestamp",
    "instant-event",
    "link",
    "connected-link",
    "topology-constrained-link",
    "timeline",
    "weight-constrained-timeline",
    "activity-constrained-timeline",
    "inter-event",
)

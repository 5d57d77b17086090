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
GRAPH_KINDS = ("erdos-renyi", "regular", "barabasi-albert", "lattice")
GAP_KINDS = ("exponential", "power-law", "hawkes")
PROCESS_HOSTS = ("links", "nodes")
DEFAULT_EXPONENT = 2.5
DEFAULT_BRANCHING = 0.5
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

/* Distances and latencies between nodes: one pass forward in time for a few sources at once. */

enum { TR_MOST_PATH_SOURCES = 64 };

/* The arrays must outlive the search. */
typedef struct {
    const uint32_t *sources; /* ascending; from 1 to TR_MOST_PATH_SOURCES of them */
    size_t source_count;
    const uint32_t *targets; /* NULL for all nodes */
    size_t target_count;
    bool profile;    /* a row for each change, instead of one for each pair */
    bool lasting;    /* events are links, present from start to end; the rule is then ignored */
    bool by_vehicle; /* with trips, a length counts the boardings of a path instead of its hops */
    size_t budget;   /* the search gives up rather than hold more bytes */
    /* Takes every path to arrive when the last event ends. So `sf_start` is the latest start of
     * any path, and the other times mean nothing. */
    bool latest_starts;
} tr_path_query;

typedef struct {
    size_t position; /* events so far */
    size_t rows;
    size_t bytes, profile_bytes; /* the second is a part of the first */
    bool finished;
    bool over_budget; /* the search may only be freed */
} tr_path_progress;

/* Columns to fill. `time` is that of the row's latest change. */
typedef struct {
    uint32_t *source, *target;
    int64_t *time, *distance, *latency, *sf_length, *sf_start, *earliest_arrival, *foremost_length;
} tr_path_columns;

/* About how many bytes a search needs once it has reached every node, without what is in transit,
 * in windows or in profiles. */
size_t tr_search_bytes(const tr_events *events, size_t source_count);

typedef struct tr_search tr_search;
/* The events are in canonical order, and their arrays must outlive the search. */
tr_search *tr_search_new(const tr_events *events, const tr_rule *rule, const tr_path_query *query);
void tr_search_free(tr_search *search);
/* Passes about `count` more events. */
tr_status tr_search_advance(tr_search *search, size_t count, tr_path_progress *progress);
/* Of a finished search, the next `count` rows by source, target and time. They must exist. */
void tr_search_rows(tr_search *search, size_t count, const tr_path_columns *columns);

/* The region of some sources is the events that are hops of their paths. */
typedef struct {
    const uint32_t *events; /* indexes, in no order; valid until the finder is next used */
    size_t count;
    bool whole; /* false if the finder gave up */
} tr_region;

/* Each event has an exit at each node, or junction, that it leaves. */
size_t tr_count_exits(const tr_events *events);
/* What a finder holds, apart from the region that it is finding. */
size_t tr_region_finder_bytes(const tr_events *events, size_t exits);

typedef struct tr_region_finder tr_region_finder;
/* The events are as for a search, but without junctions, and `lasting` is as in a query. */
tr_region_finder *tr_region_finder_new(const tr_events *events, const tr_rule *rule, bool lasting);
void tr_region_finder_free(tr_region_finder *finder);
/* Gives up after about `most_work` steps. A step is a look at one exit or one arrival at a node. */
tr_status tr_region_find(tr_region_finder *finder, const uint32_t *sources, size_t source_count,
                         size_t most_work, tr_region *region);

/* A tree has the paths themselves, from one set of first hops. A branch is one of those paths: its
 * last hop, and the branch that it extends. All ones stands for none, here and in `tr_way_in`. */
typedef struct {
    int64_t arrival;
    uint32_t event, parent, hops;
    uint32_t entered; /* the node at which the event was caught */
} tr_branch;

/* How a node is best reached. */
typedef struct {
    int64_t time;
    uint32_t branch; /* none if paths start at the node, or walk to it */
    uint32_t from;   /* none if paths start at the node */
    uint32_t hops;   /* 0 if the node is not reached */
} tr_way_in;

/* The arrays must outlive the tree. */
typedef struct {
    const uint32_t *first_hops;
    size_t first_hop_count;
    /* A flag for each node. A first hop is caught at those, or if it leaves none, at any node. */
    const bool *is_origin;
    /* NULL without junctions. For each, the node where it begins and the one where it ends. */
    const uint32_t *junction_ends;
    bool lasting;       /* as in tr_path_query */
    int64_t not_before; /* for crossing lasting links */
    bool shortest;      /* the best way has the fewest hops, instead of the earliest arrival */
    bool counts_walks;  /* a walk to a node reaches it, when a hop is caught there */
    tr_way_in *ways_in; /* zeroed, one for each node; the tree fills them in */
} tr_tree_query;

typedef struct {
    const tr_branch *branches; /* valid until the tree is next used */
    size_t count;
    bool finished;
} tr_tree_progress;

/* What a tree holds, apart from its branches. */
size_t tr_tree_bytes(const tr_events *events, bool lasting);

typedef struct tr_tree tr_tree;
/* The events are in order of start, and their arrays must outlive the tree. */
tr_tree *tr_tree_new(const tr_events *events, const tr_rule *rule, const tr_tree_query *query);
void tr_tree_free(tr_tree *tree);
/* Extends at most `count` more branches. */
tr_status tr_tree_advance(tr_tree *tree, size_t count, tr_tree_progress *progress);
/* Lists the branches from a first hop to this one. They are as many as its hops. */
void tr_tree_path(const tr_tree *tree, uint32_t branch, uint32_t *path);

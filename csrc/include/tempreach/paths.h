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

/* Each event has an exit at each node that it leaves. */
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

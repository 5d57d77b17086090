"""One run of `estimate` with a cache."""

from collections.abc import Callable, Collection
from dataclasses import replace

from tempreach.analysis.estimate import estimate, estimate_by_file, sizes_by_file, sizes_of_rows
from tempreach.analysis.rerun.context import Context
from tempreach.analysis.rerun.ledger import FolderOutput, Ledger
from tempreach.analysis.rerun.route import Route
from tempreach.analysis.rerun.saved import Period, SavedEntries, SavedWork
from tempreach.analysis.rerun.sizer import ResumingSizer
from tempreach.frozen import frozen
from tempreach.io.cache.folder import key_of
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.cache.catalogue import Catalogue
from tempreach.io.read.load import Paths, events_of, rows_of_files, with_catalogue
from tempreach.model.events import Events, LeftOut
from tempreach.model.result import ResultTable
from tempreach.model.rows import Rows
from tempreach.options.questions import SizeOptions, WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

Routes = dict[str, Route]


@frozen
class Request:
    reading: ReadOptions
    waiting: WaitLimits
    sizing: SizeOptions
    #: Gets the events before any result is written. It is called again if the work is repeated.
    loaded: Callable[[Events], None]
    output: FolderOutput | None


def estimate_again(paths: Paths, request: Request, space: Workspace) -> ResultTable:
    """With an output folder, its results are written too, and the table only stands for them."""
    reading, waiting, sizing = request.reading, request.waiting, request.sizing

    def afresh(rows: Rows) -> ResultTable:
        events = events_of(rows, reading, space, [waiting])
        if sizing.chance.runs or events.rows.timetable:
            kind = "--runs" if sizing.chance.runs else "a timetable"
            space.monitor.note(f"with {kind}, the cache cannot save the sweep")
        request.loaded(events)
        if request.output:
            return estimate_by_file(events, waiting, sizing, request.output.write, space)
        return estimate(events, waiting, sizing, space)

    def cached(catalogue: Catalogue) -> ResultTable:
        has_rows = any(file.surveys for file in catalogue.files)
        if not has_rows or sizing.chance.runs or reading.trip_column or reading.transfers:
            return afresh(catalogue.rows([waiting]))
        return _Rerun(catalogue, request, space).run()

    def uncached(sources: list[Input]) -> ResultTable:
        return afresh(rows_of_files(sources, reading, space, [waiting]))

    return with_catalogue(paths, reading, space, cached, uncached)


class _Rerun:
    def __init__(self, catalogue: Catalogue, request: Request, space: Workspace) -> None:
        self._catalogue, self._request, self._space = catalogue, request, space
        self._all_files = set(range(len(catalogue.files)))
        sizing = request.sizing
        question = key_of(request.reading, request.waiting, replace(sizing, directions=()))
        self._entries = [
            SavedEntries.find(catalogue.cache, key_of(question, direction), direction)
            for direction in sizing.directions
        ]
        self._ledger = request.output and Ledger(
            request.output, catalogue, key_of(question, sizing.directions), space
        )

    def run(self) -> ResultTable:
        sizer, kept = self._prepared()
        request, routes, events = self._request, sizer.routes, sizer.events
        from_cache = {direction: route.saved_events for direction, route in routes.items()}
        events.left_out = self._left_out(events, *next(iter(routes.items())))
        request.loaded(events)
        for route in routes.values():
            route.saved.remove_all_but(route.periods)
        if request.output and self._ledger:
            self._catalogue.remember_nodes(events.rows)
            table = sizes_by_file(sizer, request.waiting, request.output.write, kept)
            self._ledger.record(routes)
        else:
            table = sizes_of_rows(sizer, request.waiting)
        table.rows, table.effort["sizes_from_cache"] = events.counts()["rows"], from_cache
        table.phrases += [
            self._tell(direction, routes[direction], count, events.counts()["events"])
            for direction, count in from_cache.items()
        ]
        return table

    def _tell(self, direction: str, route: Route, from_cache: int, events: int) -> str:
        """The phrase for the closing line, after a note if a change has cost most of the sizes."""
        if 2 * from_cache < events < 2 * route.saved.outdated_events:
            self._space.monitor.note(
                f"most {direction}-components last long enough to reach the files that changed, as "
                "they do above the threshold, so the cache saves little but the reading"
            )
        return (
            f"{direction}-components: {from_cache:,} from the cache, {events - from_cache:,} swept"
        )

    def _prepared(self) -> tuple[ResumingSizer, set[int]]:
        """The sizer, and the files whose results stay.

        The context shows only once some files are loaded, and which files are needed depends on it.
        So this first supposes that it is the one with the most saved work.
        """
        contexts = sorted(set[Context]().union(*(entries.contexts for entries in self._entries)))
        routes = max(map(self._routes, contexts), key=_saved_events, default={})
        supposed = next((route.saved.context for route in routes.values()), None)
        kept = self._ledger.keep_unchanged(routes) if self._ledger and routes else set()
        wanted = self._wanted(routes, kept)
        sizer, context = self._load(wanted)
        if context != supposed:
            if wanted != self._all_files:
                del sizer
                sizer, context = self._load(self._all_files)
            routes, kept = self._routes(context), set()
        if not _saved_events(routes):
            self._explain(context, supposed)
        sizer.routes = routes
        sizer.needed = {side: self._needed(route, kept) for side, route in routes.items()}
        return sizer, kept

    def _routes(self, context: Context) -> Routes:
        files, cache = self._catalogue.files, self._catalogue.cache
        return {
            entries.direction: Route(SavedWork(entries, files, context, cache, self._space))
            for entries in self._entries
        }

    def _needed(self, route: Route, kept: Collection[int]) -> set[Period]:
        """The saved periods that have events of the results to be written."""
        ranges = route.saved.times.by_file()
        parts = (part for file in ranges.keys() - kept for part in route.over(*ranges[file]))
        return {part for part in parts if isinstance(part, Period)}

    def _wanted(self, routes: Routes, kept: set[int]) -> set[int]:
        """The files to load. Positions in a period or a leg count the events of all its files."""
        if not kept or not self._catalogue.can_leave_out_files:
            return self._all_files
        wanted = (self._all_files - kept) | self._catalogue.outermost_files
        for route in routes.values():
            ranges = [(period.low, period.high) for period in self._needed(route, kept)]
            for low, high in ranges + [(leg.low, leg.start) for leg in route.legs]:
                wanted.update(route.saved.times.arriving(low, high))
        return wanted

    def _load(self, wanted: Collection[int]) -> tuple[ResumingSizer, Context]:
        request, space, waits = self._request, self._space, [self._request.waiting]
        events = events_of(self._catalogue.rows(waits, wanted), request.reading, space, waits)
        sizer = ResumingSizer(events, request.sizing, space).at(request.waiting.dt)
        return sizer, Context.of(sizer, sizer.rule(request.waiting))

    def _left_out(self, events: Events, direction: str, route: Route) -> LeftOut:
        if not self._catalogue.can_leave_out_files:
            return LeftOut()
        after = events.traversal(direction).positions_after
        swept = sum(after(leg.low - 1) - after(leg.high) for leg in route.legs)
        rows = sum(outline.rows for file in self._catalogue.files for outline in file.outlines)
        return LeftOut(rows - events.row_count, route.saved_events + swept - len(events))

    def _explain(self, context: Context, supposed: Context | None) -> None:
        """Why no saved sizes hold, unless this is a first run or changed files are the cause."""
        if context == supposed or not any(file.is_reused for file in self._catalogue.files):
            return
        reason = (
            context.change_from(supposed) if supposed else "no sizes are saved for these options"
        )
        self._space.monitor.note(f"{reason}, so the cache saves only the reading")


def _saved_events(routes: Routes) -> int:
    return sum(route.saved_events for route in routes.values())

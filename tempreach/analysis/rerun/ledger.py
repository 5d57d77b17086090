"""Which files of a result folder are up to date, told without their rows."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tempreach.analysis.estimate import WriteFile
from tempreach.analysis.rerun.route import Leg, Route
from tempreach.io.cache.entry import CacheFault
from tempreach.io.cache.folder import key_of, report_unusable, witness_of
from tempreach.io.read.cache.catalogue import Catalogue
from tempreach.io.write.folder import ResultFolder
from tempreach.runtime.workspace import Workspace


class FolderOutput(NamedTuple):
    folder: ResultFolder
    #: By the number of each input file, the name of its result.
    names: Sequence[str]
    write: WriteFile


class Ledger:
    """For each result, what it was made from and the checksum that it then had."""

    def __init__(
        self, output: FolderOutput, catalogue: Catalogue, key: str, space: Workspace
    ) -> None:
        self._output, self._catalogue, self._space = output, catalogue, space
        self._key = key_of(key, str(output.folder.path.resolve()))
        self._earlier = catalogue.cache.entries("results", self._key)

    def keep_unchanged(self, routes: Mapping[str, Route]) -> set[int]:
        """Carries over the results that are intact and up to date, and returns their numbers."""
        names, folder = self._output.names, self._output.folder
        known = {name: item for entry in self._earlier for name, item in entry.facts.items()}

        def keep(item: tuple[int, str]) -> bool:
            origin, checksum = known.get(names[item[0]], (None, None))
            return origin == item[1] and folder.keep(names[item[0]], checksum)

        origins = self._origins(routes)
        kept = self._space.threads.map(keep, origins.items())
        return {number for number, is_kept in zip(origins, kept, strict=True) if is_kept}

    def record(self, routes: Mapping[str, Route]) -> None:
        """Once every result is written or kept."""
        names, checksums = self._output.names, self._output.folder.checksums
        facts = {
            names[number]: [origin, checksums[names[number]]]
            for number, origin in self._origins(routes).items()
        }
        cache, last = self._catalogue.cache, self._catalogue.files[-1]
        try:
            with cache.draft("results", self._key, witness_of(last.source.digest()), True) as draft:
                draft.finish(facts)
        except CacheFault as fault:
            report_unusable(str(fault), self._space.monitor)
        cache.remove(self._earlier)

    def _origins(self, routes: Mapping[str, Route]) -> dict[int, str]:
        """A digest of all that decides a result, for the files that no leg touches."""
        ranges = [(route, route.saved.times.by_file()) for route in routes.values()]
        context, origins = ranges[0][0].saved.context, {}
        for number, file in enumerate(self._catalogue.files):
            parts = [p for route, of in ranges if number in of for p in route.over(*of[number])]
            if not any(isinstance(part, Leg) for part in parts):
                origins[number] = key_of(context, file.identity, [part[:-1] for part in parts])
        return origins

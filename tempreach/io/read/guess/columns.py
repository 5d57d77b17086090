"""Giving each role a column: as asked, else by name, else by evidence, else not at all."""

from difflib import get_close_matches
from itertools import chain, permutations, zip_longest

from tempreach.errors import DataError, UsageError
from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.column_order import (
    MOST_OFFERED,
    ColumnOrder,
    likeliest,
    possible_orders,
    ranked,
)
from tempreach.io.read.guess.doubts.columns import UNCLEAR_ROLE
from tempreach.io.read.guess.evidence import Evidence
from tempreach.io.read.table import TRIP, ColumnMap, InputTable, shown
from tempreach.options.reading import Column, ReadOptions

_ROLES = ("source", "target", "members", "time", "delay", "end")
_MOST_LISTED = 20
#: Telling pairs of names apart takes quadratic time.
_MOST_PAIRED = 200


def choose_columns(table: InputTable, options: ReadOptions, first_rows: Evidence) -> ColumnMap:
    return _Choice(table, options, first_rows).column_map()


def carry_over(column_map: ColumnMap, first: InputTable, table: InputTable) -> ColumnMap | None:
    """The first file's choice in a later file, where that has the same names or none."""
    stored = len(first.names) - len(first.partitions)
    if first.names == table.names or (not any(table.names) and len(table.names) == stored):
        return column_map if max(column_map.positions) < len(table.names) else None
    names = {position: first.names[position] for position in column_map.positions}
    if not all(name and table.names.count(name) == 1 for name in names.values()):
        return None
    moved = {position: table.names.index(name) for position, name in names.items()}
    return ColumnMap(
        {role: moved[position] for role, position in column_map.roles.items()},
        {role: tuple(moved[at] for at in parts) for role, parts in column_map.clocks.items()},
        {name: moved[position] for name, position in column_map.keep.items()},
    )


class _Choice:
    def __init__(self, table: InputTable, options: ReadOptions, first_rows: Evidence) -> None:
        self._table, self._options = table, options
        self._names = table.names
        self._generic = known.are_generic(table.names)
        self._evidence = first_rows
        self._roles: dict[str, int] = {}
        self._clocks: dict[str, tuple[int, ...]] = {}
        self._orders: list[ColumnOrder] = []
        trip = options.trip_column
        self._trip = None if trip is None else self._find(trip, "--trip")

    def column_map(self) -> ColumnMap:
        self._take_asked()
        if not self._clocks:
            self._orders = possible_orders(self._table, self._roles, self._evidence)
        if not self._generic:
            self._nodes_by_name()
            self._time_by_name()
        if self._lacking_nodes:
            self._nodes_by_evidence()
        if "time" not in self._roles:
            self._time_by_evidence()
        if self._orders and "time" not in self._clocks:
            guess = ColumnOrder.of(self._roles)
            self._roles |= likeliest(guess, self._orders, self._evidence)._asdict()
        keep = self._kept_trip()
        for column in self._options.keep:
            position = self._find(column, "--keep")
            name = self._names[position] or f"column_{position + 1}"
            keep[name if keep.get(name, position) == position else f"input_{name}"] = position
        roles = {role: self._roles[role] for role in _ROLES if role in self._roles}
        return ColumnMap(roles, self._clocks, keep)

    def _kept_trip(self) -> dict[str, int]:
        """Trips are read as a kept column, so that results show them."""
        if self._trip is None:
            return {}
        for role, position in self._roles.items():
            if position == self._trip:
                raise UsageError(
                    f"column {self._table.title(position)} of {self._table.name} cannot be both "
                    f"the {role} and the trip; check --trip and {self._options.flag(role)}"
                )
        return {TRIP: self._trip}

    @property
    def _free(self) -> list[int]:
        """Columns without a role. In a file with names, one that has none is an index."""
        # The date of an end may be that of the start too.
        taken = {part for role, at in self._roles.items() for part in self._clocks.get(role, [at])}
        if "time" in self._roles:
            taken.add(self._roles["time"])
        if len(self._names) - len(self._table.partitions) >= 3:  # a folder's name is a last resort
            taken |= set(self._table.partitions)
        if self._trip is not None:
            taken.add(self._trip)
        named = any(self._names)
        return [
            at for at, name in enumerate(self._names) if at not in taken and (name or not named)
        ]

    @property
    def _lacking_nodes(self) -> list[str]:
        if "members" in self._roles:
            return []
        return [role for role in ("source", "target") if role not in self._roles]

    def _take_asked(self) -> None:
        for role in _ROLES:
            if (column := getattr(self._options, role)) is None:
                continue
            flag = self._options.flag(role)
            if role in ("time", "end") and "+" in str(column) and column not in self._names:
                column, *parts = column.split("+")
                self._clocks[role] = tuple(self._find(part, flag) for part in parts)
            position = self._find(column, flag)
            for other, taken in self._roles.items():
                if taken == position and (other, role) != ("time", "end"):
                    raise UsageError(
                        f"{self._options.flag(other)} and {flag} both name column "
                        f"{self._table.title(position)} of {self._table.name}; give each its own"
                    )
            self._roles[role] = position

    def _find(self, column: Column, flag: str) -> int:
        text = str(column).strip()
        if isinstance(column, str) and text:
            exact = [at for at, name in enumerate(self._names) if name == column]
            loose = [
                at for at, name in enumerate(self._names) if name.strip().lower() == text.lower()
            ]
            if len(found := exact or loose) == 1:
                return found[0]
            if found:
                raise DataError(
                    f"{self._table.name} has {len(found)} columns called {shown(column)}; "
                    f"give {flag} a position from 1"
                )
        if text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(self._names):
            return int(text) - 1
        raise DataError(
            f"{self._table.name} has no column {shown(column)} for {flag}; {self._listing(text)}"
        )

    def _nodes_by_name(self) -> None:
        if not (lacking := self._lacking_nodes):
            return
        pairs = self._named_pairs()
        sides = {
            role: [at for at in self._free if known.is_side(self._names[at], side)]
            for role, side in (("source", known.SOURCE_WORDS), ("target", known.TARGET_WORDS))
        }
        if all(len(sides[role]) == 1 for role in lacking):
            found = {role: sides[role][0] for role in lacking}
            # Beside a pair such as u and v, "from" and "to" may well be times.
            if any(known.squashed(self._names[at]) == "from" for at in found.values()):
                rivals = [pair for pair in pairs if known.words(self._names[pair[0]])[0] != "from"]
                if rivals and len(lacking) == 2:
                    raise self._doubt(lacking)
            self._roles |= found
        elif len(pairs) == 1 and all(
            sides[role] in ([], [pairs[0][role == "target"]]) for role in lacking
        ):
            self._roles |= {"source": pairs[0][0], "target": pairs[0][1]}
        elif pairs or any(len(sides[role]) > 1 for role in lacking):
            raise self._doubt(lacking)
        else:
            self._roles |= {role: sides[role][0] for role in lacking if sides[role]}
            self._members_by_name()

    def _named_pairs(self) -> list[tuple[int, int]]:
        """Columns named as two sides of one thing, that agree with the roles given so far."""
        source, target = self._roles.get("source"), self._roles.get("target")
        usable = [at for at in (source, target, *self._free[:_MOST_PAIRED]) if at is not None]
        plain = {at: known.squashed(self._names[at]) for at in usable}
        return [
            (first, second)
            for first, second in permutations(usable, 2)
            if source in (None, first) and target in (None, second)
            if (plain[first], plain[second]) in known.LETTER_PAIRS
            or (first < second and (plain[first], plain[second]) in known.KIND_PAIRS)
            or known.are_sides(self._names[first], self._names[second])
        ]

    def _members_by_name(self) -> None:
        found = [at for at in self._free if known.squashed(self._names[at]) in known.MEMBER_NAMES]
        if len(found) == 1 and len(self._lacking_nodes) == 2 and not self._options.directed:
            if found[0] not in self._table.list_columns and self._evidence[found[0]].could_be_time:
                return  # a count of members
            self._roles["members"] = found[0]

    def _time_by_name(self) -> None:
        if "time" in self._roles:
            return
        found = [at for at in self._free if known.is_time(self._names[at])]
        if len(found) == 1:
            self._roles["time"] = found[0]
        elif found and not self._join_date_and_clock(found):
            self._roles["time"] = self._plainest_time(found)

    def _plainest_time(self, found: list[int]) -> int:
        plain = [at for at in found if known.squashed(self._names[at]) in known.TIME_NAMES]
        others = [self._names[at] for at in found if at not in plain]
        # Beside "departure", a column "time" may be the travel time.
        if len(plain) != 1 or any(map(known.is_start, others)):
            raise self._doubt(["time"], found)
        if any(known.CALENDAR_WORDS.intersection(known.words(name)) for name in others):
            time = self._evidence[plain[0]]
            if self._table.sample.height and not (time.is_date or time.is_epoch):
                raise self._doubt(["time"], found)
        return plain[0]

    def _join_date_and_clock(self, found: list[int]) -> bool:
        dates = [at for at in found if self._evidence[at].is_date_alone]
        clocks = [at for at in found if self._evidence[at].is_clock]
        if len(dates) != 1 or len(clocks) != 1 or (self._generic and clocks[0] != dates[0] + 1):
            return False
        self._roles["time"], self._clocks["time"] = dates[0], (clocks[0],)
        return True

    def _nodes_by_evidence(self) -> None:
        lacking, free = self._lacking_nodes, self._free
        if len(free) < len(lacking) + ("time" not in self._roles):
            raise DataError(
                f"{self._table.name} has too few columns for a source, a target and a time; "
                f"{self._listing()}; check --separator, or give --members for groups"
            )
        if not self._generic:
            free = [at for at in free if not known.is_measure(self._names[at])]
        found = self._node_columns(free, len(lacking))
        # Unfamiliar names may list the target first.
        if found is None or (self._options.directed and len(lacking) == 2 and not self._generic):
            raise self._doubt(lacking + ["time"] * ("time" not in self._roles))
        self._roles |= dict(zip(lacking, found, strict=True))

    def _node_columns(self, free: list[int], count: int) -> tuple[int, ...] | None:
        evidence = self._evidence
        if self._table.konect and count == 2 and free[:2] == [0, 1]:
            return 0, 1
        if "time" not in self._roles:
            return evidence.node_pair(free) if count == 2 and len(free) > 2 else None
        if self._generic and len(free) == count:
            return tuple(free)
        free = [at for at in free if evidence[at].could_be_node or not self._table.sample.height]
        if count == 1 or len(free) < 2:
            taken = [
                evidence[at] for role, at in self._roles.items() if role in ("source", "target")
            ]
            alike = len(free) == count and all(evidence[free[0]].shared(other) for other in taken)
            return tuple(free) if alike else None
        first, second, *rest = (evidence[at] for at in free)
        overlap = first.overlap(second)
        if not rest:
            fits = overlap or self._options.bipartite or not self._table.sample.height
            return (free[0], free[1]) if fits else None
        clear = self._generic and overlap > 2 * second.overlap(rest[0])
        return (free[0], free[1]) if clear and not first.prefers(rest[0], second) else None

    def _time_by_evidence(self) -> None:
        free = self._free
        if self._table.konect and self._generic:
            if 3 not in free:
                raise DataError(
                    f"{self._table.name} is a KONECT file without a fourth column, where times "
                    "would be; if another column holds them, name it with --time"
                )
            self._roles["time"] = 3
            return
        if not self._generic:
            free = [at for at in free if not known.is_measure(self._names[at])]
            free = [at for at in free if self._evidence[at].is_time_despite_its_name]
        if self._generic and self._join_date_and_clock(free):
            return
        sole = free[0] if len(free) == 1 and self._generic else None
        if sole is not None and not self._evidence[sole].is_rating:
            self._roles["time"] = sole
        elif (found := self._evidence.time_among(free)) is not None:
            self._roles["time"] = found
        else:
            raise self._doubt(["time"])

    def _doubt(self, roles: list[str], candidates: list[int] | None = None) -> DataError:
        if candidates:
            among = "it could be " + " or ".join(map(self._table.title, candidates[:_MOST_LISTED]))
            among += ", or two of them joined as DATE+TIME"
        else:
            among = self._listing()
        advice = f"give {_and([f'--{role}' for role in roles])}"
        open_orders = [o for o in self._orders if self._roles.items() <= o._asdict().items()]
        if offers := ranked(open_orders or self._orders, self._evidence)[:MOST_OFFERED]:
            advice += ", such as " + " or ".join(order.flags for order in offers)
        return UNCLEAR_ROLE.error(
            f"{self._table.name}: cannot tell which column is the {_and(roles)}; {among}", advice
        )

    def _listing(self, sought: str = "") -> str:
        count = len(self._names)
        if not any(self._names):
            return f"it has no header, and {count} column{'s' * (count != 1)} numbered from 1"
        if count <= _MOST_LISTED:
            return f"its columns are {', '.join(map(self._table.title, range(count)))}"
        titles = map(self._table.title, sorted(self._worth_listing(sought)))
        return f"its {count:,} columns include {', '.join(titles)}"

    def _worth_listing(self, sought: str) -> list[int]:
        """Names like the one sought, then the likely ones for each role in turn, then the first."""
        lowered = [name.lower() for name in self._names]
        alike = map(lowered.index, get_close_matches(sought.lower(), lowered))
        by_role = (
            [at for at, name in enumerate(self._names) if fits(name)] for fits in known.ROLE_HINTS
        )
        in_turn = (at for turn in zip_longest(*by_role) for at in turn if at is not None)
        return list(dict.fromkeys(chain(alike, in_turn, range(_MOST_LISTED))))[:_MOST_LISTED]


def _and(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))

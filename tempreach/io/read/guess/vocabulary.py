"""What people call the columns of an event file."""

import re
from collections.abc import Callable

SOURCE_WORDS = frozenset(
    {"source", "src", "from", "caller", "sender", "origin", "orig", "actor", "ego", "initiator"}
)
TARGET_WORDS = frozenset(
    {
        "target",
        "tgt",
        "trg",
        "dst",
        "dest",
        "destination",
        "to",
        "callee",
        "receiver",
        "recipient",
        "alter",
        "called",
    }
)
#: Too common to mean anything alone.
LETTER_PAIRS = (("u", "v"), ("i", "j"), ("u", "i"))
#: These name no direction, so they count only in this order.
KIND_PAIRS = (("user", "item"), ("userid", "itemid"))
MEMBER_NAMES = frozenset({"members", "nodes", "participants", "hyperedge", "simplex"})
TIME_NAMES = frozenset({"time", "timestamp", "t", "ts", "datetime", "unixtime", "unixts", "epoch"})
CALENDAR_WORDS = frozenset({"date", "day", "week", "month", "year", "hour"})
START_WORDS = frozenset({"start", "begin", "onset", "dep", "departure", "depart", "pickup"})
END_WORDS = frozenset(
    {"end", "arr", "arrival", "arrive", "finish", "until", "terminus", "dropoff", "ended"}
)
DURATION_WORDS = frozenset({"duration", "delay", "dur", "travel", "elapsed", "tau", "latency"})
MEASURE_WORDS = frozenset(
    {
        "weight",
        "w",
        "count",
        "rating",
        "score",
        "amount",
        "value",
        "sign",
        "distance",
        "length",
        "size",
        "lat",
        "lon",
        "lng",
        "latitude",
        "longitude",
        "type",
        "port",
        "index",
        "row",
        "label",
    }
)

_TIME_WORDS = TIME_NAMES | CALENDAR_WORDS | {"timestep", "when", "created", "started", "sent"}
_NODE_WORDS = frozenset(
    {
        "node",
        "n",
        "id",
        "vertex",
        "user",
        "person",
        "agent",
        "actor",
        "name",
        "ind",
        "individual",
        "participant",
        "author",
        "station",
        "stop",
        "airport",
        "tag",
    }
)
#: These show a direction, but not always which way things spread, so they choose no column.
_GIVER_WORDS = frozenset({"payer", "seller", "lender", "donor", "infector", "follower", "citing"})
_TAKER_WORDS = frozenset({"payee", "buyer", "borrower", "infectee", "followee", "cited"})
_ORDINALS = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("start", "end"), ("dep", "arr"))
_FILLER = "(?:node|vertex|id)"
_GENERIC = re.compile(r"(column|col|field|var|c|f|v|x|unnamed)?\d+")


def words(name: str) -> list[str]:
    """FromNodeId, from_node_id and "from node ID" have the same words."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W_]", name)]


def squashed(name: str) -> str:
    return "".join(words(name))


def is_side(name: str, side: frozenset[str]) -> bool:
    """Whether the name is one of the side's words, with at most "id" or "node" around it."""
    pattern = rf"{_FILLER}*(?:{'|'.join(side)})s?(?:{_FILLER}s?)*"
    return re.fullmatch(pattern, squashed(name)) is not None


def are_sides(first: str, second: str) -> bool:
    """Whether the names differ just as from_stop and to_stop do, or node1 and node2."""
    left, right = words(first), words(second)
    if len(left) != len(right):
        return False
    differences = [pair for pair in zip(left, right, strict=True) if pair[0] != pair[1]]
    shared = set(left) & set(right)
    if len(differences) != 1 or shared & (_TIME_WORDS | MEASURE_WORDS):
        return False
    if differences[0][0] in SOURCE_WORDS and differences[0][1] in TARGET_WORDS:
        return True
    return differences[0] in _ORDINALS and bool(shared & _NODE_WORDS)


def _has(name: str, wanted: frozenset[str]) -> bool:
    """Also finds the word in "starttime"."""
    return not wanted.isdisjoint([*words(name), re.sub("time$|date$", "", squashed(name))])


def is_start(name: str) -> bool:
    return _has(name, START_WORDS) and _about_time(name, START_WORDS)


def is_end(name: str) -> bool:
    stop = frozenset({"stop", "to"})
    named = _has(name, END_WORDS) and _about_time(name, END_WORDS)
    return named or (_has(name, stop) and _about_time(name, frozenset()))


def is_duration(name: str) -> bool:
    return _has(name, DURATION_WORDS)


def is_measure(name: str) -> bool:
    return _has(name, MEASURE_WORDS) or is_duration(name) or is_end(name)


def is_time(name: str) -> bool:
    """Whether the column could hold the times at which events start."""
    if squashed(name) in TIME_NAMES:
        return True
    excluded = is_measure(name) or {"zone", "id"} & set(words(name))
    return not excluded and (is_start(name) or _about_time(name, frozenset()))


def _about_time(name: str, alone: frozenset[str]) -> bool:
    text = squashed(name)
    return text in alone or _has(name, _TIME_WORDS) or text.endswith(("time", "timestamp"))


def is_familiar(name: str) -> bool:
    """Whether a line with such cells is likely to be a header."""
    if len(name) > 40 or len(parts := words(name)) > 3:
        return False
    if len(parts) > 1 and " " in name and not re.search(r"(?i)\b(id|node|time|stop)\b", name):
        return False
    text = squashed(name)
    sided = any(is_side(name, side) or _has(name, side) for side in (SOURCE_WORDS, TARGET_WORDS))
    short = (
        text in MEMBER_NAMES
        or text in ("u", "v", "i", "j")
        or re.fullmatch(r"(node|id)[12ab]", text)
    )
    return bool(sided or short or is_time(name))


#: For each role, whether a name has anything to do with it.
ROLE_HINTS: tuple[Callable[[str], bool], ...] = (
    lambda name: _has(name, SOURCE_WORDS | {"u", "i"}),
    lambda name: _has(name, TARGET_WORDS | {"v", "j"}),
    lambda name: _has(name, _NODE_WORDS | MEMBER_NAMES),
    is_time,
    lambda name: is_end(name) or is_duration(name),
)


def names_another_unit(name: str) -> bool:
    """Whether numbers in a time column of this name are unlikely to be seconds."""
    found = {word.removesuffix("s") if len(word) > 3 else word for word in words(name)}
    others = CALENDAR_WORDS | {"minute", "min", "ms", "millisecond", "quarter"}
    # "time_of_day" and "seconds_in_week" do not count days or weeks.
    return not found.isdisjoint(others) and found.isdisjoint({"of", "second", "sec", "s"})


def are_sender_and_receiver(first: str, second: str) -> bool:
    """Graph programs say source and target of undirected links too, and surveys ego and alter."""
    senders = (SOURCE_WORDS | _GIVER_WORDS) - {"ego"}
    receivers = TARGET_WORDS | _TAKER_WORDS
    is_neutral = (squashed(first), squashed(second)) == ("source", "target")
    return not is_neutral and _has(first, senders) and _has(second, receivers)


def are_generic(names: list[str]) -> bool:
    """Whether the names say nothing, as V1, V2, V3 or none at all."""
    return all(not name or _GENERIC.fullmatch(squashed(name)) for name in names)

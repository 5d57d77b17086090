from dataclasses import dataclass, field, replace

from tempreach.frozen import frozen


def pair_class(decorator):
    @decorator
    class Pair:
        name: str
        size: int = 1
        aside: list = field(default_factory=list, compare=False, repr=False)

    return Pair


def test_it_compares_hashes_and_prints_as_a_frozen_dataclass_does():
    ours, theirs = pair_class(frozen), pair_class(dataclass(frozen=True))
    assert repr(ours("a")) == repr(theirs("a"))  # the keys of a cache depend on this
    assert hash(ours("a", 2, [3])) == hash(theirs("a", 2))
    assert ours("a", aside=[3]) == ours("a") != replace(ours("a"), size=2)
    assert ours("a") != pair_class(frozen)("a")

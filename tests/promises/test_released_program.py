"""A program that was written against a release must keep working."""

from pathlib import Path

from tests.promises.surface import REQUIRES, surface

RELEASED = set((Path(__file__).with_name("released") / "surface.txt").read_text().splitlines())


def test_every_released_command_route_name_and_parameter_is_still_there():
    assert sorted(fact for fact in RELEASED - surface() if REQUIRES not in fact) == []


def test_nothing_that_was_released_requires_more_than_it_did():
    required = (fact for fact in surface() - RELEASED if REQUIRES in fact)
    assert sorted(fact for fact in required if fact.partition(REQUIRES)[0] in RELEASED) == []

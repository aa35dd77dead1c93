import re
from types import ModuleType

import attrs
import pytest

from hexp.discovery.registry import Registry
from hexp.plugin import Scheme, hookimpl


@attrs.frozen
class GoodIdea(Scheme):
    pass


class Undecorated(Scheme):
    pass


def plugin(hook="hexp_schemes", offered=GoodIdea, mark=hookimpl):
    module = ModuleType("plugin")
    setattr(module, hook, mark(lambda: [offered]))
    return lambda: module


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (
            lambda: __import__("not_installed"),
            "cannot be loaded .* No module named 'not_installed'",
        ),
        (plugin(hook="hexp_shemes"), "Did you mean 'hexp_schemes'"),
        (plugin(mark=lambda function: function), "without @hookimpl"),
        (plugin(offered=int), "subclasses of Scheme"),
        (plugin(offered=Undecorated), "needs the decorator"),
        (
            plugin(offered=attrs.make_class("GoodIdea", {}, (Scheme,), frozen=True)),
            "first already has that name",
        ),
    ],
)
def test_a_faulty_plugin_is_named_and_stops_no_other(load, message, caplog):
    registry = Registry()
    registry.add(plugin(), "first")
    registry.add(load, "faulty")
    registry.add(plugin(offered=attrs.make_class("Later", {}, (Scheme,), frozen=True)), "last")
    (problem,) = registry.problems
    assert problem.startswith("The plugin faulty")
    assert re.search(message, caplog.text)
    assert (registry.scheme("good_idea"), list(registry.schemes)) == (
        GoodIdea,
        ["good_idea", "later"],
    )


@pytest.mark.parametrize("packaged", [True, False])
def test_a_stranger_keeps_a_name_that_hexp_took_later_and_ours_stays_reachable(packaged):
    theirs, registry = attrs.make_class("GoodIdea", {}, (Scheme,), frozen=True), Registry()
    registry.add(plugin(), "ours", own=True)
    if packaged:
        registry.add(plugin(offered=theirs), "theirs")
    else:
        registry.add_class(theirs, "theirs")
    ours = registry.scheme("hexp_good_idea")(variables=["y"])
    assert (registry.scheme("good_idea"), registry.problems) == (theirs, [])
    assert isinstance(ours, GoodIdea)
    assert str(ours) == 'hexp_good_idea(variables=["y"])'


def test_a_name_of_the_first_release_stays_ours():
    ours, theirs = (attrs.make_class("Naive", {}, (Scheme,), frozen=True) for _ in range(2))
    registry = Registry()
    registry.add(plugin(offered=ours), "ours", own=True)
    registry.add(plugin(offered=theirs), "theirs")
    assert registry.scheme("naive") is ours

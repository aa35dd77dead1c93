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

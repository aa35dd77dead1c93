"""The schemes and models that the installed plugins offer."""

from __future__ import annotations

import json
import logging
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from traceback import extract_tb
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from hexp.agents.description import Agents
from hexp.discovery import hookspecs
from hexp.errors import Place, SchemeError, excerpt, listing, suggestion
from hexp.kernel.scheme.scheme import Scheme, scheme_name
from hexp.policy.loss import Loss
from hexp.policy.rule import PolicyRule

_log = logging.getLogger("hexp")
_discovering = threading.RLock()
_OWN_DISTRIBUTION = "hexp-macro"
_HOOKS = ("hexp_schemes", "hexp_policies", "hexp_losses", "hexp_models", "hexp_replications")


class Offer(NamedTuple):
    item: Any
    origin: str


class Registry:
    """A plugin that cannot be used is left out with an entry in `problems`."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("hexp")
        self._manager.add_hookspecs(hookspecs)
        self.schemes: dict[str, Offer] = {}
        self.policies: dict[str, Offer] = {}
        self.losses: dict[str, Offer] = {}
        self.models: dict[str, Offer] = {}
        self.replications: dict[str, Offer] = {}
        self.problems: list[str] = []
        self._yielding: set[tuple[str, str]] = set()

    def add(self, load: Callable[[], object], origin: str, own: bool = False) -> None:
        """hexp's `own` plugins give up any name that is newer than the first release."""
        try:
            plugin = load()
            if self._manager.is_registered(plugin):
                return
            self._manager.register(plugin, f"{origin} {id(plugin)}")
            self._check_hooks(plugin, origin)
            schemes = [(_checked_name(cls), cls) for cls in self._call("hexp_schemes", plugin)]
            rules = [(_checked_name(c, PolicyRule), c) for c in self._call("hexp_policies", plugin)]
            losses = [(loss.name, loss) for loss in self._call("hexp_losses", plugin)]
            models = [(model_path(each).stem, each) for each in self._call("hexp_models", plugin)]
            papers = [(each.paper, each) for each in self._call("hexp_replications", plugin)]
        except (Exception, SystemExit) as error:  # A stranger's code can raise anything.
            cause = excerpt(f"{type(error).__name__}: {error}", 300)
            self._problem(f"The plugin {origin} cannot be loaded and is left out. {cause}")
            return
        for kind, known, offered in (
            ("scheme", self.schemes, schemes),
            ("policy rule", self.policies, rules),
            ("loss", self.losses, losses),
            ("model", self.models, models),
            ("paper", self.replications, papers),
        ):
            for name, item in offered:
                if (name, kind) in self._yielding:
                    self._give_way(known, name, kind, origin)
                elif own and name not in _reserved()[kind]:
                    self._yielding.add((name, kind))
                if known.setdefault(name, Offer(item, origin)).item != item:
                    self._problem(
                        f"The plugin {origin} offers a {kind} '{name}', but {known[name].origin} "
                        "already has that name and keeps it."
                    )

    def add_class(self, cls: type, origin: str) -> None:
        """A scheme or rule without a package. It takes the place of its own earlier definition."""
        is_rule = isinstance(cls, type) and issubclass(cls, PolicyRule)
        offers = self.policies if is_rule else self.schemes
        try:
            name = _checked_name(cls, PolicyRule if is_rule else Scheme)
        except TypeError as error:
            raise SchemeError(f"{origin}: {error}") from None
        kind = "policy rule" if is_rule else "scheme"
        if (name, kind) in self._yielding and offers[name].item is not cls:
            self._give_way(offers, name, kind, origin)
        known = offers.setdefault(name, Offer(cls, origin))
        if known.origin != origin and known.item is not cls:
            raise SchemeError(f"{origin}: the name '{name}' is taken by {known.origin}.")
        offers[name] = known._replace(item=cls)

    def add_file(self, path: Path) -> None:
        """Run a Python file that the user names, and add the schemes that it defines."""
        import cloudpickle

        if not (path.is_file() and path.suffix == ".py"):
            raise SchemeError(f"{path}: no such Python file.")
        name = "hexp_file_" + re.sub(r"\W", "_", path.stem)
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = file = str(path.resolve())
        try:
            exec(compile(path.read_bytes(), file, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            lines = [f.lineno for f in extract_tb(error.__traceback__) if f.filename == file]
            place = Place(str(path), getattr(error, "lineno", 0) or [0, *lines][-1] or 0)
            cause = excerpt(f"{type(error).__name__}: {error}", 300)
            raise SchemeError(f"{place}: the plugin cannot be loaded. {cause}") from None
        own = [v for v in vars(module).values() if isinstance(v, type) and v.__module__ == name]
        if not (schemes := [cls for cls in own if issubclass(cls, Scheme | PolicyRule)]):
            raise SchemeError(f"{path}: defines no subclass of Scheme or PolicyRule.")
        # Other processes could not import the file by this name.
        cloudpickle.register_pickle_by_value(module)
        for cls in schemes:
            self.add_class(cls, str(path))

    def scheme(self, name: str) -> type[Scheme]:
        return _find(self.schemes, name, "scheme", "schemes")

    def policy(self, name: str) -> type[PolicyRule]:
        return _find(self.policies, name, "policy rule", "rules")

    def loss(self, name: str) -> Loss:
        return _find(self.losses, name, "loss", "losses")

    def _give_way(self, offers: dict[str, Offer], name: str, kind: str, origin: str) -> None:
        self._yielding.remove((name, kind))
        item, ours = offers.pop(name)
        if isinstance(item, type):
            # A class is spelled by its own name, in results and in stored files.
            item = type(f"Hexp{item.__name__}", (item,), {"__doc__": item.__doc__, "__slots__": ()})
        offers[f"hexp_{name}"] = Offer(item, ours)
        _log.info("The %s '%s' is that of %s. hexp's own is 'hexp_%s'.", kind, name, origin, name)

    def _call(self, hook: str, plugin: object) -> list[Any]:
        others = [other for other in self._manager.get_plugins() if other is not plugin]
        answers = self._manager.subset_hook_caller(hook, others)()
        return [item for answer in answers for item in answer]

    def _check_hooks(self, plugin: object, origin: str) -> None:
        marked = {caller.name for caller in self._manager.get_hookcallers(plugin) or ()}
        for name in sorted(marked.difference(_HOOKS)):
            self._problem(
                f"The plugin {origin} has '{name}', which is no hook.{suggestion(name, _HOOKS)}"
            )
        for name in _HOOKS:
            if name not in marked and hasattr(plugin, name):
                self._problem(f"The plugin {origin} has '{name}' without @hookimpl above it.")
        if not marked and not any(hasattr(plugin, name) for name in _HOOKS):
            self._problem(f"The plugin {origin} has none of the hooks {listing(_HOOKS)}.")

    def _problem(self, text: str) -> None:
        self.problems.append(text)
        _log.warning("%s", text)


@cache
def _reserved() -> dict[str, list[str]]:
    """The names that the first release took, which no other plugin can have relied on."""
    return json.loads(Path(__file__).with_name("reserved.json").read_text("utf-8"))


def model_path(offered: Any) -> Path:
    return Path(offered.path if isinstance(offered, Agents) else offered)


def _find(offers: dict[str, Offer], name: str, noun: str, plural: str) -> Any:
    if name not in offers:
        raise SchemeError(
            f"There is no {noun} '{excerpt(name)}'.{suggestion(name, offers)} "
            f"The {plural} are: {listing(sorted(offers), most=40)}."
        )
    return offers[name].item


def namespace(kind: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a module that holds all "schemes" or "policies"."""

    def names() -> list[str]:
        return sorted(getattr(registry(), kind))

    def get(name: str) -> Any:
        if name == "__all__":
            return names()
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return (registry().scheme if kind == "schemes" else registry().policy)(name)
        except SchemeError as error:
            raise AttributeError(str(error)) from None

    return get, names


def _checked_name(cls: object, base: type = Scheme) -> str:
    if not (isinstance(cls, type) and issubclass(cls, base)):
        raise TypeError(f"{base.__name__}s are subclasses of {base.__name__}, and {cls!r} is none.")
    if "__attrs_attrs__" not in vars(cls):
        raise TypeError(f"{cls.__name__} needs the decorator @attrs.frozen.")
    return scheme_name(cls)


@cache
def shipped_packages() -> frozenset[str]:
    """The import names of hexp and of the plugins that come with it."""
    ours = (p for p in entry_points(group="hexp") if p.dist and p.dist.name == _OWN_DISTRIBUTION)
    return frozenset({"hexp", *(point.module.partition(".")[0] for point in ours)})


def registry() -> Registry:
    """Everything in the entry-point group "hexp". All threads get the same one."""
    with _discovering:
        return _discovered()


@cache
def _discovered() -> Registry:
    """Our own plugins come first."""
    found = Registry()
    points = [(p.dist.name if p.dist else "", p) for p in entry_points(group="hexp")]
    points.sort(key=lambda pair: (pair[0] != _OWN_DISTRIBUTION, pair[0]))
    for distribution, point in points:
        found.add(point.load, f"{point.value} ({distribution})", distribution == _OWN_DISTRIBUTION)
    return found


registry.cache_clear = _discovered.cache_clear  # type: ignore[attr-defined]

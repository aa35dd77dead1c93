"""The schemes and models that the installed plugins offer."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from traceback import extract_tb
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from hexp import hookspecs
from hexp.errors import Place, SchemeError, excerpt, listing, suggestion
from hexp.kernel.scheme import Scheme, scheme_name

_log = logging.getLogger("hexp")
_OWN_DISTRIBUTION = "hexp-macro"
_HOOKS = ("hexp_schemes", "hexp_models")


class Offer(NamedTuple):
    item: Any
    origin: str


class Registry:
    """A plugin that cannot be used is left out with an entry in `problems`."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("hexp")
        self._manager.add_hookspecs(hookspecs)
        self.schemes: dict[str, Offer] = {}
        self.models: dict[str, Offer] = {}
        self.problems: list[str] = []

    def add(self, load: Callable[[], object], origin: str) -> None:
        try:
            plugin = load()
            if self._manager.is_registered(plugin):
                return
            self._manager.register(plugin, f"{origin} {id(plugin)}")
            self._check_hooks(plugin, origin)
            schemes = [(_checked_name(cls), cls) for cls in self._call("hexp_schemes", plugin)]
            models = [(Path(path).stem, Path(path)) for path in self._call("hexp_models", plugin)]
        except (Exception, SystemExit) as error:  # A stranger's code can raise anything.
            cause = excerpt(f"{type(error).__name__}: {error}", 300)
            self._problem(f"The plugin {origin} cannot be loaded and is left out. {cause}")
            return
        for kind, known, offered in (
            ("scheme", self.schemes, schemes),
            ("model", self.models, models),
        ):
            for name, item in offered:
                if known.setdefault(name, Offer(item, origin)).item != item:
                    self._problem(
                        f"The plugin {origin} offers a {kind} '{name}', but {known[name].origin} "
                        "already has that name and keeps it."
                    )

    def add_scheme(self, cls: type[Scheme], origin: str) -> None:
        """A scheme without a package. It takes the place of its own earlier definition."""
        try:
            name = _checked_name(cls)
        except TypeError as error:
            raise SchemeError(f"{origin}: {error}") from None
        known = self.schemes.setdefault(name, Offer(cls, origin))
        if known.origin != origin and known.item is not cls:
            raise SchemeError(f"{origin}: the name '{name}' is taken by {known.origin}.")
        self.schemes[name] = known._replace(item=cls)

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
        if not (schemes := [cls for cls in own if issubclass(cls, Scheme)]):
            raise SchemeError(f"{path}: defines no subclass of Scheme.")
        # Other processes could not import the file by this name.
        cloudpickle.register_pickle_by_value(module)
        for cls in schemes:
            self.add_scheme(cls, str(path))

    def scheme(self, name: str) -> type[Scheme]:
        if name not in self.schemes:
            raise SchemeError(
                f"There is no scheme '{excerpt(name)}'.{suggestion(name, self.schemes)} "
                f"The schemes are: {listing(sorted(self.schemes), most=40)}."
            )
        return self.schemes[name].item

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


def _checked_name(cls: object) -> str:
    if not (isinstance(cls, type) and issubclass(cls, Scheme)):
        raise TypeError(f"Schemes are subclasses of Scheme, and {cls!r} is none.")
    if "__attrs_attrs__" not in vars(cls):
        raise TypeError(f"{cls.__name__} needs the decorator @attrs.frozen.")
    return scheme_name(cls)


@cache
def registry() -> Registry:
    """Everything in the entry-point group "hexp". Our own come first and so keep their names."""
    found = Registry()
    points = [(p.dist.name if p.dist else "", p) for p in entry_points(group="hexp")]
    points.sort(key=lambda pair: (pair[0] != _OWN_DISTRIBUTION, pair[0]))
    for distribution, point in points:
        found.add(point.load, f"{point.value} ({distribution})")
    return found

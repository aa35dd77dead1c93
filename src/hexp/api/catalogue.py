"""Loading models, and listing what is installed."""

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from hexp import limits
from hexp.agents.description import Agents
from hexp.discovery.registry import model_path, registry
from hexp.errors import HexpError, ModelError, excerpt, listing, suggestion
from hexp.files import read_text
from hexp.kernel.scheme.scheme import Scheme, abilities
from hexp.model.calibrated import Calibrated
from hexp.modelling import Model
from hexp.modfile.reader import read_model
from hexp.policy.rule import PolicyRule

ModelLike = Model | str | os.PathLike[str]
_DATA_ENDINGS = (".csv", ".tsv", ".xls", ".xlsx", ".mat")
SchemeClass = TypeVar("SchemeClass", bound=type[Scheme | PolicyRule])


def load(
    source: str | os.PathLike[str],
    defines: Mapping[str, object] | None = None,
    *,
    nostrict: bool = False,
) -> Model:
    """Read a model.

    Args:
        source: A Dynare file, or a name from `models`.
        defines: Values of macro variables, as Dynare's -D gives them.
        nostrict: Whether to excuse undeclared and unused names, as Dynare's option does.
    """
    _refuse_other_argument(source)
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"A model is a .mod file or a bundled name, not {excerpt(repr(source))}.")
    name = os.path.expanduser(source)
    if not os.path.isfile(name) and Path(name).name == name and not Path(name).suffix:
        bundled = registry().models
        if name in bundled:
            offered = bundled[name].item
            model = Model(Calibrated(read_model(model_path(offered), defines or {}, name)))
            return model.with_agents(offered) if isinstance(offered, Agents) else model
        if not os.path.isfile(f"{name}.mod"):
            raise ModelError(
                f"{excerpt(name)}: no such file or bundled model.{suggestion(name, bundled)} "
                f"The bundled models are: {listing(sorted(bundled))}."
            )
    if not os.path.isfile(name) and os.path.isfile(f"{name}.mod"):
        name += ".mod"
    return Model(Calibrated(read_model(Path(name), defines or {}, nostrict=nostrict)))


def _refuse_other_argument(source: object) -> None:
    """Data or a scheme in the place of the model."""
    text = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    if hasattr(source, "columns") or Path(text).suffix.lower() in _DATA_ENDINGS:
        what = f"{excerpt(text)} holds" if text else "A table holds"
        raise ModelError(
            f"{what} data, and is no model. The model comes first, as in "
            "estimate(model, data, schemes), or hexp estimate MODEL DATA."
        )
    if _is_scheme(source):
        raise ModelError(
            f"{excerpt(str(source))} is a scheme, and no model. The model comes first, as in "
            "compare(model, schemes), or hexp compare MODEL -e SCHEME."
        )


def refuse_scheme_as_data(data: object) -> None:
    if _is_scheme(data):
        raise HexpError(
            f"{excerpt(str(data))} is a scheme, and no data. The order is estimate(model, data, "
            "schemes), and in the shell a scheme follows -e. For the file's own data, write "
            "estimate(model, schemes=...)."
        )


def _is_scheme(given: object) -> bool:
    """Or a list of them. A file or a bundled model of the same name comes first."""
    first = given[0] if isinstance(given, list | tuple) and given else given
    if not isinstance(first, str):
        return isinstance(first, Scheme) or (isinstance(first, type) and issubclass(first, Scheme))
    name = first.partition("(")[0]
    if not name.isidentifier() or os.path.isfile(first) or os.path.isfile(f"{first}.mod"):
        return False
    return name in registry().schemes and name not in registry().models


def register(cls: SchemeClass) -> SchemeClass:
    """Make `cls`, a scheme or rule from a script, known by its name. It serves as a decorator."""
    registry().add_class(cls, getattr(cls, "__module__", "a script"))
    return cls


def as_model(model: ModelLike) -> Model:
    return model if isinstance(model, Model) else load(model)


def models() -> list[dict[str, str]]:
    """The `name`, `description`, `origin` and `path` of each bundled model."""
    return [
        {"name": name, "description": _first_comment(path), "origin": origin, "path": str(path)}
        for name, (offered, origin) in sorted(registry().models.items())
        for path in [model_path(offered)]
    ]


def _first_comment(path: Path) -> str:
    line = read_text(path, limits.MODEL_FILE_BYTES, ModelError).lstrip().partition("\n")[0]
    return line.lstrip("/%* ") if line.startswith(("/", "%")) else ""


def plugins() -> list[dict[str, Any]]:
    """The `name`, `description`, `origin`, `abilities` and `options` of each installed scheme."""
    return [
        _described(name, cls, origin) | {"abilities": abilities(cls)}
        for name, (cls, origin) in sorted(registry().schemes.items())
    ]


def policy_rules() -> list[dict[str, Any]]:
    return [_described(name, *offer) for name, offer in sorted(registry().policies.items())]


def _described(name: str, cls: Any, origin: str) -> dict[str, Any]:
    fields = sorted(attrs.fields(cls), key=lambda field: (field.name == "variables", field.kw_only))
    return {
        "name": name,
        "description": inspect.cleandoc(cls.__doc__ or "").partition("\n")[0],
        "origin": origin,
        "options": [_option(field) for field in fields if field.init],
    }


def _option(field: Any) -> dict[str, Any]:
    plain = isinstance(field.default, bool | int | float | str | tuple)
    default = field.default if plain else None
    return {"name": field.name, "default": default, "help": field.metadata.get("help", "")}

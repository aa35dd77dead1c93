"""The hooks through which hexp discovers what a plugin offers. None runs during a simulation."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from hexp.agents.description import Agents
    from hexp.discovery.replication import Replication
    from hexp.kernel.scheme.scheme import Scheme
    from hexp.policy.loss import Loss
    from hexp.policy.rule import PolicyRule

hookspec = pluggy.HookspecMarker("hexp")
hookimpl = pluggy.HookimplMarker("hexp")


@hookspec
def hexp_schemes() -> Iterable[type[Scheme]]:
    """The plugin's scheme classes. Each is known by its class name in snake case."""
    raise NotImplementedError


@hookspec
def hexp_policies() -> Iterable[type[PolicyRule]]:
    """The plugin's policy rules, named as schemes are."""
    raise NotImplementedError


@hookspec
def hexp_losses() -> Iterable[Loss]:
    """The plugin's named losses."""
    raise NotImplementedError


@hookspec
def hexp_models() -> Iterable[Path | Agents]:
    """The plugin's .mod files, or agents with one. Each is known by the file's stem."""
    raise NotImplementedError


@hookspec
def hexp_replications() -> Iterable[Replication]:
    """The papers whose results the plugin recomputes for `hexp replicate`."""
    raise NotImplementedError

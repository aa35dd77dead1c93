"""The map from perceived to actual law of a population in fixed shares.

Beliefs are those of all groups end to end. Each group's part of the image is that of its own map,
in the economy that it brings about together with the others.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.linear.laws import LinearRule, rational_rule
from hexp.kernel.scheme.belief_map import BeliefMap
from hexp.kernel.scheme.company import Company, add_share
from hexp.kernel.scheme.delegation import narrowed, rule_for


class _Learner(NamedTuple):
    """`rows` are those of the group's terms that it learns, and `part` is its place in theta."""

    beliefs: BeliefMap
    rows: Integers
    part: slice


def joint_map(company: Company) -> BeliefMap | None:
    """None if nobody learns, or if a group's beliefs change and it gives no map with a rule."""
    model, groups = company.setting.model, company.groups
    # Each group's map reads the others' rules from here, whenever it is evaluated.
    rules = {at: rational_rule(model, len(group.rows)) for at, group in enumerate(groups)}
    learners: dict[int, _Learner] = {}
    size = 0
    for at, group in enumerate(groups):
        setting = company.setting_of(at, partial(company.partners, at, rules)).muted()
        own, rows = narrowed(setting, group.scheme)
        found = group.scheme.belief_map(own) if len(rows) else None
        if found is not None and found.rule is not None:
            learners[at] = _Learner(found, rows, slice(size, size + len(found.names)))
            size += len(found.names)
    if not learners:
        return None
    for at in sorted(rules.keys() - learners.keys()):
        if (fixed := rule_for(company.setting_of(at).silent(), groups[at].scheme)) is None:
            return None
        rules[at] = fixed

    def hold(theta: Floats) -> None:
        for at, (beliefs, rows, part) in learners.items():
            assert beliefs.rule is not None
            for whole, own in zip(rules[at], beliefs.rule(theta[part]), strict=True):
                whole[rows] = own

    def rule(theta: Floats) -> LinearRule:
        hold(theta)
        total = company.setting.zero_rule()
        for at, group in enumerate(groups):
            add_share(total, group, rules[at])
        return total

    def image(thetas: Floats) -> Floats:
        images = np.full(thetas.shape, np.nan)
        for theta, found in zip(thetas, images, strict=True):
            try:
                hold(theta)
            except (SolutionError, np.linalg.LinAlgError):
                continue
            for beliefs, _, part in learners.values():
                found[part] = beliefs.image(theta[None, part])[0]
        return images

    maps = [learner.beliefs for learner in learners.values()]
    most = np.arange(max(len(each.starts) for each in maps))
    return BeliefMap(
        names=[f"{groups[at].label}/{x}" for at in learners for x in learners[at].beliefs.names],
        image=image,
        law=lambda theta: company.setting.outcome(rule(theta)),
        starts=np.hstack([each.starts[most % len(each.starts)] for each in maps]),
        gain=_no_common_gain,
        kind=" and ".join(dict.fromkeys(each.kind for each in maps)),
        offset=np.concatenate([np.broadcast_to(m.offset, len(m.names)) for m in maps]),
        scale=np.concatenate([np.broadcast_to(m.scale, len(m.names)) for m in maps]),
        blocks=_blocks(list(learners.values())),
        rule=rule,
    )


def _no_common_gain(periods: Floats) -> Floats:
    raise SolutionError("A hybrid's groups learn at their own speeds, and have no mean dynamics.")


def _blocks(learners: list[_Learner]) -> dict[str, Integers] | None:
    """Blocks of one name join. Groups that divide their beliefs differently form one block."""
    own = [(each.beliefs.blocks or {}, each.part.start) for each in learners]
    if len({tuple(blocks) for blocks, _ in own}) > 1:
        return None
    return {x: np.concatenate([blocks[x] + first for blocks, first in own]) for x in own[0][0]}

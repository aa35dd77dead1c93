"""Crossover and mutation of a rule, held as a vector of genes.

Under binary coding a gene is one of 2^bits evenly spaced values, and its bits are its rank.
"""

from typing import NamedTuple

import numpy as np

from hexp.plugin import Floats


class Coding(NamedTuple):
    """No `bits` means real coding. `size` is the standard deviation of a real gene's mutation."""

    bits: int
    size: Floats
    low: Floats
    step: Floats


def _rank(coding: Coding, gene: int, value: float) -> int:
    if coding.step[gene] == 0:
        return 0
    highest = (1 << coding.bits) - 1
    return int(min(max((value - coding.low[gene]) / coding.step[gene] + 0.5, 0.0), highest))


def _value(coding: Coding, gene: int, rank: int) -> float:
    return coding.low[gene] + rank * coding.step[gene]


def nearest(coding: Coding, gene: int, value: float) -> float:
    """The nearest value that the coding can hold."""
    return _value(coding, gene, _rank(coding, gene, value)) if coding.bits else value


def cross(coding: Coding, first: Floats, second: Floats, rng: np.random.Generator) -> None:
    """Real genes swap with probability one half each. Bit strings swap all after one cut."""
    if not coding.bits:
        for gene in range(len(first)):
            if rng.random() < 0.5:
                first[gene], second[gene] = second[gene], first[gene]
        return
    cut = 1 + int(rng.random() * (len(first) * coding.bits - 1))
    for gene in range(cut // coding.bits, len(first)):
        tail = (1 << min((gene + 1) * coding.bits - cut, coding.bits)) - 1
        one, other = _rank(coding, gene, first[gene]), _rank(coding, gene, second[gene])
        swapped = (one ^ other) & tail
        first[gene] = _value(coding, gene, one ^ swapped)
        second[gene] = _value(coding, gene, other ^ swapped)


def mutate(
    coding: Coding, rule: Floats, chance: float, scale: float, rng: np.random.Generator
) -> None:
    """Each real gene gets a normal step of `scale` times its size, or each bit flips, by `chance`.

    The gaps between mutations are geometric, so only those that happen cost a draw.
    """
    per_gene, place = max(coding.bits, 1), -1.0
    while chance > 0:
        place += 1 + (np.floor(np.log1p(-rng.random()) / np.log1p(-chance)) if chance < 1 else 0.0)
        if place >= len(rule) * per_gene:
            return
        gene, bit = divmod(int(place), per_gene)
        if coding.bits:
            rule[gene] = _value(coding, gene, _rank(coding, gene, rule[gene]) ^ (1 << bit))
        else:
            rule[gene] += scale * coding.size[gene] * rng.standard_normal()

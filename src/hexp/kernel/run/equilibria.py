"""A scheme's equilibria, with verdicts that no reported variable can change."""

import attrs

from hexp.errors import SolutionError, listing
from hexp.kernel.scheme.belief_map import Equilibrium
from hexp.kernel.scheme.delegation import narrowed
from hexp.kernel.scheme.layers import for_layer, layers_of
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting


def scheme_equilibria(setting: Setting, scheme: Scheme) -> list[Equilibrium] | None:
    """None if the scheme gives no map from perceived to actual law."""
    own, rows = narrowed(setting, scheme)
    if not len(rows):
        return None
    if not (layers := layers_of(setting, scheme)):
        return scheme.equilibria(own)
    inner, _ = narrowed(attrs.evolve(setting, columns=setting.columns[layers[0].rows]), scheme)
    aside = [name for name in own.variables if name not in inner.variables]
    try:
        whole = scheme.equilibria(own.silent())
    except SolutionError:
        whole = []
    if whole is None or (core := for_layer(scheme, set(aside)).equilibria(inner)) is None:
        return whole
    if [each.e_stable for each in whole] == [each.e_stable for each in core]:
        pairs = zip(whole, core, strict=True)
        return [each._replace(eigenvalues=theirs.eigenvalues) for each, theirs in pairs]
    setting.note(
        f"The forecasts of {listing(aside)} are only reported, and are taken as rational here. "
        "The scheme may not be able to learn them."
    )
    return core

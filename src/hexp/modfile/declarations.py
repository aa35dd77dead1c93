"""var, varexo, parameters and their relatives."""

import re

from hexp.errors import excerpt
from hexp.model.grammar import NAME
from hexp.model.scope import Kind, TrendVariable
from hexp.model.specification import Declaration
from hexp.modfile.draft import Draft
from hexp.modfile.text import Text

KINDS = {
    "var": Kind.VARIABLE,
    "varexo": Kind.SHOCK,
    "varexo_det": Kind.DETERMINISTIC,
    "parameters": Kind.PARAMETER,
    "trend_var": Kind.TREND,
    "log_trend_var": Kind.TREND,
}
_ENTRY = re.compile(
    rf"""(?P<name>{NAME})\s*(?:\$(?P<tex>[^$]*)\$\s*)?"""
    r"""(?:\((?P<options>(?:'[^']*'|"[^"]*"|[^()'"])*+)\))?[\s,]*"""
)


def declare(draft: Draft, keyword: str, text: Text) -> None:
    head, rest = text.bracketed()
    options, kind, at = head.options(), KINDS[keyword], 0
    while at < len(rest.content):
        entry = _ENTRY.match(rest.content, at)
        if not entry:
            found = excerpt(rest.content[at:], 20)
            raise rest.error(f"a name is expected, not '{found}'. Is a ';' missing above?", at)
        name, place = entry["name"], rest.place(at)
        if name.lower() in (*KINDS, "model"):
            raise rest.error(f"a semicolon is missing before '{name}'.", at)
        earlier = draft.declarations.get(name)
        if earlier and earlier.kind is not kind:
            raise rest.error(f"'{name}' is already a {earlier.kind.value} ({earlier.place}).", at)
        labels = rest.group(entry, "options").options() if entry["options"] else {}
        long_name = labels["long_name"].unquoted() if "long_name" in labels else ""
        draft.declarations.setdefault(name, Declaration(kind, place, long_name, entry["tex"] or ""))
        draft.scope.kinds[name] = kind
        for option, value in options.items():
            if option in ("deflator", "log_deflator", "growth_factor", "log_growth_factor"):
                trends = draft.scope.growth if kind is Kind.TREND else draft.scope.deflators
                trends[name] = TrendVariable(value.expression(), additive=option.startswith("log_"))
        if kind is Kind.TREND and name not in draft.scope.growth:
            raise text.error(f"{keyword} needs a growth factor, as in (growth_factor = g).")
        if kind is Kind.DETERMINISTIC:
            draft.notes.append(f"{place}: the deterministic '{name}' stays at its initval value.")
        at = entry.end()


def change_type(draft: Draft, text: Text) -> None:
    head, rest = text.bracketed()
    if head.content.lower() not in ("var", "varexo", "varexo_det", "parameters"):
        raise text.error("change_type needs one of (var), (varexo), (varexo_det), (parameters).")
    for name in draft.declared_list(rest, *Kind):
        draft.scope.kinds[name] = kind = KINDS[head.content.lower()]
        draft.declarations[name] = draft.declarations[name]._replace(kind=kind)


def remove(draft: Draft, names: list[str]) -> None:
    for name in names:
        draft.declarations.pop(name, None)
        draft.scope.kinds.pop(name, None)

"""What has been read of a file so far."""

import re
from pathlib import Path

import attrs

from hexp import limits
from hexp.errors import ModelError, Place, excerpt, suggestion
from hexp.model.calibration import Assignment, Unknown
from hexp.model.expression import Expression, symbols
from hexp.model.grammar import NAME
from hexp.model.scope import Kind, Scope, UnknownFunctionError, resolve_plain
from hexp.model.script.steps import Formula, Native, Step, place_of
from hexp.model.specification import Declaration
from hexp.modfile.text import Text


@attrs.define
class Draft:
    folder: Path
    nostrict: bool = False
    declarations: dict[str, Declaration] = attrs.Factory(dict)
    scope: Scope = attrs.Factory(Scope)
    steps: list[Step] = attrs.Factory(list)
    assigned: set[str] = attrs.Factory(set)
    correlated: dict[str, None] = attrs.Factory(dict)
    """The pairs of shocks that have been given a correlation."""
    notes: list[str] = attrs.Factory(list)
    remarks: list[tuple[int, str]] = attrs.Factory(list)
    """Notes that matter only if the run gets past so many steps."""

    def names(self, *kinds: Kind) -> list[str]:
        return [name for name, entry in self.declarations.items() if entry.kind in kinds]

    def is_a(self, name: str, *kinds: Kind) -> bool:
        return name in self.declarations and self.declarations[name].kind in kinds

    def declared(self, text: Text, *kinds: Kind) -> str:
        """The name in `text`, which must have been declared as one of `kinds`."""
        name = text.content
        if self.is_a(name, *kinds):
            return name
        if not re.fullmatch(NAME, name):
            raise text.error(f"a name is expected here, not '{excerpt(name)}'. Is a ';' missing?")
        if name in self.declarations:
            kind = self.declarations[name].kind.value
            raise text.error(f"'{name}' is a {kind}; a {kinds[0].value} is expected here.")
        raise text.error(f"'{name}' is not declared.{suggestion(name, self.names(*kinds))}")

    def excuses(self, text: Text) -> bool:
        """Whether this holds a name that is not declared, and is skipped under nostrict."""
        unknown = [name for name in re.findall(NAME, text.content) if name not in self.declarations]
        if unknown and self.nostrict:
            self.remark(f"{text.place()}: '{unknown[0]}' is not declared, so its entry is skipped.")
        return bool(unknown) and self.nostrict

    def declared_list(self, text: Text, *kinds: Kind) -> list[str]:
        words = re.finditer(r"[^\s,]+", text.content)
        return [self.declared(text.group(word, 0), *kinds) for word in words]

    def value(self, target: str, text: Text, lenient: bool = False) -> Expression | Unknown:
        """The expression in `text`, or why it cannot be evaluated.

        Broken syntax is an error unless `lenient`, or unless it may be sound MATLAB.
        """
        try:
            expression = resolve_plain(text.expression())
        except ModelError as error:
            matlab = isinstance(error, UnknownFunctionError) or re.search(
                r"[]['\"{:@~\\]|\.[*/^]|\(\s*\)|\)\.\w", text.content
            )
            if not (lenient or matlab):
                raise
            cause = f"'{excerpt(text.content)}' needs MATLAB to evaluate"
            return Unknown(target, f"{text.place()}: {cause}")
        if any("." in leaf.value.name for leaf in symbols([expression])):
            return Unknown(target, f"{text.place()}: '{excerpt(text.content)}' needs MATLAB")
        return expression

    def formula(self, target: str, text: Text, place: Place, lenient: bool = False) -> Formula:
        return Formula(Assignment(target, self.value(target, text, lenient), place), text.content)

    def add(self, step: Step) -> None:
        if len(self.steps) >= limits.EXPRESSION_NODES:
            most = f"{limits.EXPRESSION_NODES:,}"
            raise ModelError(f"{place_of(step)}: values change more than {most} times.")
        self.steps.append(step)
        if isinstance(step, Formula | Native) and step.row:
            self.assigned.add(step.row.target)

    def remark(self, text: str) -> None:
        self.remarks.append((len(self.steps), text))

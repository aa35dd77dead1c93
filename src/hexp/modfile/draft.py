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
from hexp.model.specification import Declaration, EstimatedParameter
from hexp.modfile.text import Text


@attrs.define
class Draft:
    folder: Path
    declarations: dict[str, Declaration] = attrs.Factory(dict)
    scope: Scope = attrs.Factory(Scope)
    assignments: list[Assignment] = attrs.Factory(list)
    assigned: dict[str, None] = attrs.Factory(dict)
    estimated: dict[str, EstimatedParameter] = attrs.Factory(dict)
    estimation: dict[str, tuple[str, Place]] = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)
    matlab_blocks: list[tuple[str, Place]] = attrs.Factory(list)
    """The MATLAB loops and conditions that are open at this point."""
    opaque: str = ""
    """The latest MATLAB line that may have defined names out of our sight."""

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
                r"[]['\"{:@]", text.content
            )
            if not (lenient or matlab):
                raise
            cause = f"'{excerpt(text.content)}' needs MATLAB to evaluate"
            return Unknown(target, f"{text.place()}: {cause}")
        for leaf in symbols([expression]):
            name = leaf.value.name
            if re.match(r"(M_|oo_|options_)\.", name):
                return Unknown(target, f"{leaf.place}: '{name}' needs MATLAB to evaluate")
            unseen = name not in self.assigned and name not in self.declarations
            if self.opaque and unseen and name.lower() not in ("pi", "inf", "eps", "true", "false"):
                return Unknown(target, f"{leaf.place}: '{name}' comes from {self.opaque}")
        return expression

    def assign(self, target: str, value: Expression | Unknown, place: Place) -> None:
        if self.matlab_blocks:
            keyword, opening = self.matlab_blocks[-1]
            value = Unknown(
                target,
                f"{place}: '{target}' is set inside a MATLAB '{keyword}' (line {opening.line}), "
                "which hexp does not run",
            )
        self.assignments.append(Assignment(target, value, place))
        self.assigned[target] = None

    def forget(self, targets: list[str], cause: str, place: Place) -> None:
        """Something that we cannot follow may have changed these values."""
        if len(self.assignments) + len(targets) > limits.EXPRESSION_NODES:
            raise ModelError(f"{place}: values change more than {limits.EXPRESSION_NODES:,} times.")
        for target in targets:
            self.assignments.append(Assignment(target, Unknown(target, f"{place}: {cause}"), place))
            self.assigned[target] = None

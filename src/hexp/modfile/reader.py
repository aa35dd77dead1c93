"""Reading a file: its declarations and equations, and the statements that act on its numbers."""

import re
from collections.abc import Mapping
from functools import partial
from os.path import isfile
from pathlib import Path

import attrs

from hexp import limits
from hexp.errors import ModelError, Place
from hexp.files import read_text
from hexp.model.expression import Expression
from hexp.model.scope import Kind
from hexp.model.script.staging import staged
from hexp.model.script.steps import Experiment, Formula, Native, Script, estimated_in
from hexp.model.specification import Specification, digest_of
from hexp.modfile import (
    constraints,
    declarations,
    equations,
    estimated,
    keywords,
    macros,
    skipped,
    value_blocks,
)
from hexp.modfile.actions import Actions, options_only
from hexp.modfile.draft import Draft
from hexp.modfile.scanner import Scanner, Statement

_NOSTRICT = re.compile(r"\s*(?://|%)\s*--\+\s*options:.*\bnostrict\b.*\+--")


def read_model(
    path: Path, defines: Mapping[str, object], name: str | None = None, nostrict: bool = False
) -> Specification:
    """The model in a .mod file, called `name` in messages if that is not its path."""
    source = name or str(path)
    content = read_text(path, limits.MODEL_FILE_BYTES, ModelError)
    text, notes = macros.expand(content, source, path.parent, defines)
    reader = _Reader(Draft(path.parent, nostrict or bool(_NOSTRICT.match(content)), notes=notes))
    for statement in Scanner(text).statements(lambda word: reader.draft.is_a(word, Kind.PARAMETER)):
        reader.read(statement)
    return reader.finish(source, path, digest_of(text.content))


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._actions = Actions(draft)
        self._entries: list[equations.Entry] = []
        self._steady_steps: list[Formula] = []
        self._conditions: constraints.Conditions = {}
        self._external: list[str] = []
        self._observed: list[str] = []
        self._optimal_policy = ""

    def read(self, statement: Statement) -> None:
        if not self._structure(statement):
            self._actions.read(statement)

    def _structure(self, statement: Statement) -> bool:
        """Statements that count wherever they stand, as they do for Dynare's preprocessor."""
        draft, (keyword, text, body) = self.draft, statement
        if keyword in declarations.KINDS:
            declarations.declare(draft, keyword, text)
            self._actions.adopt_variables()
        elif keyword == "change_type":
            declarations.change_type(draft, text)
        elif keyword == "var_remove":
            declarations.remove(draft, draft.declared_list(text, *Kind))
        elif keyword == "predetermined_variables":
            draft.scope.predetermined.update(draft.declared_list(text, Kind.VARIABLE))
        elif keyword == "varobs":
            self._observed += draft.declared_list(text, Kind.VARIABLE)
        elif keyword == "external_function":
            self._external.append(text.bracketed()[0].options().get("name", text).unquoted())
        elif keyword in ("model", "model_replace"):
            options = options_only(text, keyword)
            if keyword == "model_replace":
                equations.take_out(self._entries, options)
            self._entries += equations.read(draft, body)
        elif keyword == "model_remove":
            removed = equations.take_out(self._entries, text.bracketed()[0])
            equations.drop_variables(draft, removed, self._entries)
        elif keyword == "occbin_constraints":
            constraints.read(self._conditions, body)
        elif keyword == "steady_state_model":
            options_only(text, keyword)
            self._steady_steps += value_blocks.steady_state_model(draft, body)
        elif keyword.startswith("estimated_params") and not self._actions.has_estimated:
            estimated.read(draft, keyword, options_only(text, keyword), body)
        elif keyword in keywords.OPTIMAL_POLICY:
            self._optimal_policy = (
                f"{text.place()}: {keyword} leaves Dynare to derive optimal policy, which hexp "
                "does not do. Add a policy rule, so that there is an equation for each variable."
            )
        elif keyword in keywords.UNSUPPORTED:
            raise text.error(f"hexp does not support {keyword}.")
        else:
            return False
        return True

    def finish(self, source: str, path: Path, digest: str) -> Specification:
        draft, steps = self.draft, self._actions.steps()
        # Dynare prefers the block to the file, where a model has both.
        file = path.with_name(f"{path.stem}_steadystate.m")
        steady_file = file if not self._steady_steps and isfile(file) else None
        setup = [s.text for s in steps if isinstance(s, Native) and s.text.startswith("addpath")]
        draft.scope.external = {
            x: partial(_external, x, path.parent, setup) for x in self._external
        }
        if draft.nostrict:
            equations.excuse(draft, self._entries)
        resolved = constraints.joined(
            draft, equations.resolve(draft, self._entries), self._conditions
        )
        model = Specification(
            source=source,
            declarations=draft.declarations,
            equations=resolved,
            definitions=tuple(
                " ".join(x.text.content[1:].split()) for x in self._entries if x.local
            ),
            discounts=draft.scope.discounts,
            assignments=(),
            steady_state_file=str(steady_file or ""),
            estimated=estimated_in(steps),
            observed=tuple(name for name in self._observed if draft.is_a(name, Kind.VARIABLE)),
            digest=digest,
        )
        model.check(draft.scope, self._optimal_policy, may_be_excused=True)
        steady_steps = tuple(self._steady_steps)
        specification = staged(model, Script(steps, steady_steps, path, steady_file, model))
        ended = specification.course.ended
        rest = () if ended is None else steps[ended:]
        last = rest[0] if rest and isinstance(rest[0], Experiment) else None
        notes = [
            *draft.notes,
            *self._actions.notes(len(steps) if ended is None else ended),
            *skipped.options(specification, last),
            *skipped.later_experiments(specification, rest),
            *skipped.ties(specification),
            *draft.scope.notes.values(),
        ]
        listed = [name for name in (last.listed if last else ()) if draft.is_a(name, Kind.VARIABLE)]
        run = self._actions.experimenter.found
        return attrs.evolve(
            specification, listed=tuple(listed), notes=tuple(notes), deterministic=run
        )


def _external(
    name: str, folder: Path, setup: list[str], arguments: list[Expression], place: Place
) -> Expression:
    from hexp.model.script.external import written_out

    return written_out(name, arguments, place, folder, setup)

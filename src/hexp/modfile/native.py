"""The MATLAB statements of a file. The simplest are understood here, without the interpreter."""

import re
from os.path import isfile

from hexp.matlab.inert import is_inert
from hexp.model.calibration import Assignment
from hexp.model.expression import Expression
from hexp.model.grammar import NAME, NUMBER
from hexp.model.scope import Kind
from hexp.model.script.steps import Native
from hexp.modfile.draft import Draft
from hexp.modfile.text import QUOTED, Text

_CALL = rf"(?s)({NAME})\b(?!\s*[=.{{]|\s*\(.*\)\s*[.{{=])"
_CLEAR_ALL = r"clear(vars)?(\s+-?(all|global|variables))?"
# Comparisons are left out, because MATLAB and Dynare bind them differently.
_ARITHMETIC = r"(?P<value>[\w\s.,()*/^+-]+)"
_ASSIGNMENT = rf"(?P<name>{NAME})\s*={_ARITHMETIC}"
_SETTER = rf"""set_param_value\s*\(\s*(?P<name>'\w+'|"\w+")\s*,{_ARITHMETIC}\)"""
_OPTION = rf"options_\.({NAME}(?:\.{NAME})?)\s*=\s*(-?{NUMBER}|true|false|'[^']*'|\[\])"
_LABEL = rf"({NAME})\s*=\s*'(?:[^']|'')*+'"
_ACTING = ("eval", "evalc", "evalin", "feval", "cellfun", "arrayfun")
_DYNARE_S_OWN = ("M_", "oo_", "options_")


def statement(draft: Draft, text: Text) -> Native:
    content, place = text.content, text.place()
    if re.fullmatch(_CLEAR_ALL, content):
        return Native("", place, is_plain=True)
    if (call := re.match(_CALL, content)) and is_inert(call[1]):
        # Its arguments may call something that has effects.
        words = set(re.findall(NAME, re.sub(QUOTED, "", content)))
        acts = any(word in _ACTING or isfile(draft.folder / f"{word}.m") for word in words)
        return Native(content, place, is_plain=not acts)
    if label := re.fullmatch(_LABEL, content):
        return Native(content, place, is_plain=True, label=label[1])
    if option := re.fullmatch(_OPTION, content):
        value = {"true": "1", "false": "0"}.get(option[2], option[2].strip("'"))
        return Native(content, place, is_plain=True, options={option[1]: (value, place)})
    if found := (setter := re.fullmatch(_SETTER, content)) or re.fullmatch(_ASSIGNMENT, content):
        name = (
            draft.declared(text.group(found, "name").cut(1, -1), Kind.PARAMETER)
            if setter
            else found["name"]
        )
        formula = draft.value(name, text.group(found, "value"), lenient=True)
        if isinstance(formula, Expression) and name not in _DYNARE_S_OWN:
            return Native(content, place, True, Assignment(name, formula, place), bool(setter))
    return Native(content, place)

"""estimated_params and its companions."""

import re

from hexp.errors import suggestion
from hexp.model.calibration import Unknown, names_in
from hexp.model.scope import Kind
from hexp.model.script.steps import EstimatedParameter, Options, PriorBlock
from hexp.model.specification import prior_key
from hexp.modfile.draft import Draft
from hexp.modfile.text import Text

_SHAPES = [
    f"{name}_pdf"
    for name in (
        *("beta", "gamma", "normal", "uniform", "weibull"),
        *("inv_gamma", "inv_gamma1", "inv_gamma2"),
    )
]
_LEADING = {
    "estimated_params": ("start", "lower", "upper"),
    "estimated_params_init": ("start",),
    "estimated_params_bounds": ("lower", "upper"),
    "estimated_params_remove": (),
}
_PRIOR = ("mean", "deviation", "third", "fourth", "scale")


def read(draft: Draft, keyword: str, head: Text, body: tuple[Text, ...]) -> None:
    rows = []
    if "use_calibration" in head.options():
        draft.add(Options({"use_calibration": ("", head.place())}, head.place()))
    for statement in body:
        target, fields = _target(draft, statement)
        at = next(
            (i for i, f in enumerate(fields) if f.content.lower().endswith("_pdf")), len(fields)
        )
        shape = fields[at].content.lower() if at < len(fields) else ""
        if shape and shape not in _SHAPES:
            raise fields[at].error(f"'{shape}' is not a prior shape.{suggestion(shape, _SHAPES)}")
        if at > len(_LEADING[keyword]) or len(fields) - at - 1 > len(_PRIOR):
            raise statement.error("this row has too many fields. Is a semicolon missing?")
        named = [
            *zip(_LEADING[keyword], fields[:at], strict=False),
            *zip(_PRIOR, fields[at + 1 :], strict=False),
        ]
        numbers = {name: draft.value(target, field) for name, field in named if field.content}
        for name, field in named:
            # Dynare computes each number here, whatever becomes of the parameters afterwards.
            if name in numbers and (isinstance(numbers[name], Unknown) or names_in(numbers[name])):
                draft.add(draft.formula(prior_key(name, target), field, field.place()))
        rows.append(EstimatedParameter(target, shape, numbers, statement.place()))
    draft.add(PriorBlock(keyword, tuple(rows), "overwrite" in head.options(), head.place()))


def _target(draft: Draft, statement: Text) -> tuple[str, list[Text]]:
    first, *fields = statement.split()
    word = re.match(r"(stderr|corr|skew)\s", first.content, re.IGNORECASE)
    if not word:
        special = first.content.lower() == "dsge_prior_weight"
        return first.content if special else draft.declared(first, Kind.PARAMETER), fields
    kind, count = word[1].lower(), int(word[1].lower() == "corr")
    texts = [first.cut(word.end()), *fields[:count]]
    names = sorted(draft.declared(text, Kind.SHOCK, Kind.VARIABLE) for text in texts)
    return f"{kind} {', '.join(names)}", fields[count:]

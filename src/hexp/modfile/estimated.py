"""estimated_params and its companions."""

import re

from hexp.errors import suggestion
from hexp.model.calibration import Assignment, Unknown
from hexp.model.expression import TWO, Expression
from hexp.model.scope import Kind
from hexp.model.specification import EstimatedParameter
from hexp.modfile import keywords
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
    if "overwrite" in head.options():
        draft.estimated.clear()
    if "use_calibration" in head.options():
        draft.estimation["use_calibration"] = ("", head.place())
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
        if keyword == "estimated_params":
            draft.estimated[target] = EstimatedParameter(target, shape, numbers, statement.place())
        elif keyword == "estimated_params_remove":
            draft.estimated.pop(target, None)
        elif row := draft.estimated.get(target):
            draft.estimated[target] = row._replace(numbers={**row.numbers, **numbers})


def options(draft: Draft, keyword: str, text: Text) -> None:
    """Keep what a statement says about the likelihood."""
    if keyword == "estimation":
        for name, value in text.bracketed()[0].options().items():
            draft.estimation[name] = (value.unquoted(), text.place())
    elif keyword in keywords.ABOUT_THE_LIKELIHOOD:
        draft.estimation[keyword] = ("", text.place())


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


def starting_values(draft: Draft) -> list[Assignment]:
    """Values for the parameters and shock sizes that the file estimates and never sets."""
    rows = []
    for target, shape, numbers, place in draft.estimated.values():
        start: Expression | Unknown | None = numbers.get("start", numbers.get("mean"))
        ends = [numbers.get(end) for end in ("third", "fourth")]
        if start is None and shape == "uniform_pdf":
            low, high = ends
            if isinstance(low, Expression) and isinstance(high, Expression):
                start = (low + high) / TWO
        is_size = target.startswith("stderr ") and draft.is_a(target[7:], Kind.SHOCK)
        wanted = is_size or draft.is_a(target, Kind.PARAMETER)
        if wanted and start is not None and target not in draft.assigned:
            rows.append(Assignment(target, start, place))
    return rows

"""The options of a model file's estimation command, which the user's own override."""

import re
from typing import Any

from hexp.analysis.sampling import whole_number
from hexp.errors import HexpError, Place, excerpt, listing
from hexp.model.grammar import NUMBER, number_in
from hexp.modelling import Model, calibrated

_WITHOUT_EFFECT = re.compile(r"no\w*(graph|print|display|diagnostic)\w*|tex|plot_priors|graph_\w+")


class FileOptions:
    """The options of the file's estimation command. Those that nobody asks for are reported."""

    def __init__(self, model: Model) -> None:
        self._options = dict(calibrated(model).specification.estimation)
        self._taken: dict[str, str] = {}

    def text(self, name: str, given: Any = None) -> Any:
        """The user's value if there is one, else the file's, else None."""
        if name not in self._options:
            return given
        value, place = self._options[name]
        if value == "?" and given is None:
            raise HexpError(f"{place}: hexp cannot compute the value of options_.{name}.")
        self._taken[name] = "" if given is not None else f"{name}={value}".rstrip("=")
        return value if given is None else given

    def count(
        self, name: str, given: Any, default: int, low: int, high: int = 10**9, label: str = ""
    ) -> int:
        if (value := self.text(name, given)) is None:
            return default
        if given is not None:
            return whole_number(label or name, given, low, high)
        where = f"{self._options[name][1]}: {name}"
        if several := re.fullmatch(r"\[\s*(\d+)([\s\d,:]*)\]", value):
            value = several[1]
            if several[2].strip():
                self._taken[name] = f"{name}={value} (the first of several)"
        try:
            number: Any = float(value or 1)
        except ValueError:
            number = value
        return whole_number(where, number, low, high)

    def is_on(self, name: str) -> bool:
        """A flag in the command has no value, and one in options_ is a number."""
        return self.text(name) not in (None, "0")

    def share(self, name: str) -> float:
        """A probability below one half, which is zero unless it is given."""
        text = self.text(name) or "0"
        if not re.fullmatch(NUMBER, text) or not number_in(text) < 0.5:
            raise HexpError(f"{self._options[name][1]}: {name} must lie between 0 and 0.5.")
        return number_in(text)

    def block(self, keyword: str) -> dict[str, tuple[str, Place]]:
        """The rows of a block such as observation_trends, by variable."""
        rows = {name: row for name, row in self._options.items() if name.startswith(f"{keyword} ")}
        self._taken |= dict.fromkeys(rows, "")
        return {name.removeprefix(f"{keyword} "): row for name, row in rows.items()}

    @property
    def notes(self) -> list[str]:
        used = [text for name, text in self._taken.items() if text and name != "use_calibration"]
        notes = [f"From the file's estimation command: {listing(used)}."] if used else []
        ignored: dict[Any, list[str]] = {}
        for name, (_, place) in self._options.items():
            if name not in self._taken and not _WITHOUT_EFFECT.fullmatch(name):
                ignored.setdefault(place, []).append(excerpt(name))
        return notes + [f"{at}: ignored: {listing(names, 40)}." for at, names in ignored.items()]

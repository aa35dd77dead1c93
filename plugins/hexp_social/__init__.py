"""Social learning about long-run values."""

from pathlib import Path

from hexp.plugin import Scheme, hookimpl
from hexp_social.scheme import Social


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Social]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name("nk.mod")]

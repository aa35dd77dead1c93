"""Social learning about long-run values."""

from pathlib import Path

from hexp.plugin import Loss, Replication, Scheme, hookimpl
from hexp_social.replication import results
from hexp_social.scheme import Social
from hexp_social.welfare import WELFARE


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Social]


@hookimpl
def hexp_losses() -> list[Loss]:
    return [WELFARE]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name("nk.mod")]


@hookimpl
def hexp_replications() -> list[Replication]:
    return [Replication("social", "Grimaud, Salle and Vermandel (2024), social learning", results)]

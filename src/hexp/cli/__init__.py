"""The `hexp` command."""

import gc
import logging
import os
import sys
from collections.abc import Sequence

import click

import hexp
from hexp.cli import (
    catalogue,
    compare,
    estimate,
    irf,
    optimize,
    replicate,
    simulate,
    solve,
    stability,
    sweep,
    welfare,
)
from hexp.errors import HexpError, excerpt

_COMMANDS = (
    solve.solve,
    compare.compare,
    simulate.simulate,
    irf.irf,
    stability.stability,
    sweep.sweep,
    welfare.welfare,
    optimize.optimize,
    estimate.estimate,
    replicate.replicate,
    catalogue.plugins,
    catalogue.models,
)


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
    commands=_COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(hexp.__version__, message="hexp %(version)s")
def _app() -> None:
    """Load a Dynare model, then swap, mix and compare the ways its agents form expectations.

    Try: hexp compare nk -e rational -e naive -e social
    """


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Results show their own notes.
        if record.name != "hexp.results":
            _say(record.getMessage())


def _say(text: str) -> None:
    print("".join(c if c.isprintable() or c == "\n" else "?" for c in text), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    """Exits with 0, with 2 for a user's mistake, with 130 on Ctrl-C, and with 1 for a bug."""
    # Importing and parsing make many objects and no garbage; looking for some costs a fifth more.
    gc.set_threshold(100_000)
    log, handler = logging.getLogger("hexp"), _ToStandardError()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        sys.exit(_app(arguments, prog_name="hexp", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(2)
    except HexpError as error:
        _say(str(error))
        sys.exit(2)
    except (KeyboardInterrupt, click.Abort):
        sys.exit(130)
    except MemoryError:
        _say("Out of memory. Use fewer paths, periods or agents.")
        sys.exit(2)
    except Exception as error:
        if os.environ.get("HEXP_DEBUG"):
            raise
        cause = excerpt(f"{type(error).__name__}: {error}", 400)
        _say(f"This is a bug in hexp or a plugin. {cause}\nSet HEXP_DEBUG=1 to see where.")
        sys.exit(1)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        if arguments is None:
            # The process is about to end, and would spend a tenth of a second looking for garbage.
            gc.freeze()

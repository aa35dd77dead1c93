"""The list in scripts/deliberate_breaks.py keeps up with the code that it breaks."""

import runpy
from pathlib import Path

ROOT = Path(__file__).parents[1]
BREAKS = runpy.run_path(str(ROOT / "scripts/deliberate_breaks.py"))["BREAKS"]


def test_each_break_has_one_place_and_leaves_valid_python():
    for file, right, wrong in BREAKS:
        text = (ROOT / file).read_text("utf-8")
        assert text.count(right) == 1, f"{file}: {right}"
        compile(text.replace(right, wrong), file, "exec")


def test_every_plugin_is_broken_somewhere():
    broken = {(ROOT / change.file).parent for change in BREAKS}
    assert {path.parent for path in ROOT.glob("plugins/*/__init__.py")} <= broken

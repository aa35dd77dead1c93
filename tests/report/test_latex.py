"""Exports compile under pdflatex with no package."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import hexp

GREEK = """
var \u03c0; varexo \u03b5; parameters \u03b2; \u03b2 = 0.5;
model; \u03c0 = \u03b2*\u03c0(+1) + \u03b5; end; shocks; var \u03b5; stderr 1; end;
"""
# CI installs it, so there its absence is a failure.
needs_pdflatex = pytest.mark.skipif(
    not (shutil.which("pdflatex") or os.environ.get("CI")), reason="needs pdflatex"
)


def compiled(*files):
    """pdflatex's log, for a document that holds these files."""
    body = "".join(rf"\input{{{file}}}\par " for file in files)
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=300)
    errors = [line for line in done.stdout.splitlines() if line.startswith("!")]
    assert (done.returncode, errors) == (0, [])
    return Path("paper.log").read_text(errors="replace")


@pytest.mark.parametrize(
    ("label", "latex"),
    [
        ("\u03c6_\u03c0 \u2265 \u03a9", r"$\varphi$\_$\pi$ $\ge$ $\Omega$"),
        ("\u00d6zden's \u00ed\u00df", r"\"{O}zden's \'{\i}{\ss}"),
        ("\u00b5\u00b2 x\u2081", r"{$\mu$}\textsuperscript{2} x\textsubscript{1}"),
        ("\u4e2d", "\\hexpchar{\u4e2d}{[U+4E2D]}"),
    ],
)
def test_a_label_is_spelled_as_latex_does(cli, label, latex):
    hexp.compare("cobweb", {label: "rational"}).export("table.tex")
    assert f" & {latex}" in Path("table.tex").read_text("utf-8")


@pytest.mark.long
@needs_pdflatex
def test_each_command_s_export_compiles_with_greek_names(cli):
    Path("m.mod").write_text(GREEK, "utf-8")
    Path("d.csv").write_text("\u03c0\n0.1\n-0.4\n0.3\n", "utf-8")
    commands = [
        "solve m.mod",
        "compare m.mod -e rational -e sac --paths 2",
        "simulate m.mod",
        "irf m.mod",
        "stability m.mod",
        "sweep m.mod --over \u03b2=0:2:4",
        "welfare m.mod --loss \u03c0=1",
        "optimize m.mod --over \u03b2=0:0.5 --loss \u03c0=1",
        "estimate m.mod d.csv --observe \u03c0 --prior \u03b5=inv_gamma(1,2) --draws 0",
        "replicate massaro",
    ]
    files = [f"{command.split()[0]}.tex" for command in commands]
    for command, file in zip(commands, files, strict=True):
        done = cli(*command.split(), "--export", file)
        assert done.status == 0, done.err
    assert "Missing character" not in compiled(*files)


@pytest.mark.long
@needs_pdflatex
def test_every_character_of_the_common_alphabets_and_symbols_compiles(cli):
    blocks = [
        (0x21, 0x530),
        (0x1E00, 0x2300),
        (0x3008, 0x3010),
        (0x4E00, 0x4E10),
        (0xFB00, 0xFB07),
        (0x1D6FC, 0x1D715),
    ]
    text = "".join(chr(code) for block in blocks for code in range(*block))
    labels = [f"{at} {text[at : at + 40]}" for at in range(0, len(text), 40)]
    for at, label in enumerate(labels):
        hexp.compare("cobweb", {label: "rational"}).export(f"{at}.tex")
    assert "Output written on paper.pdf" in compiled(*(f"{at}.tex" for at in range(len(labels))))

"""Build the manual as a site in build/site, with search and a reference made from docstrings.

The pages keep their places in the repository, so that the same links work in both forms. Equations
stand in `math` blocks, which become MathML and so need no script from elsewhere.
"""

import re
import shutil
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.commands.build import build
from mkdocs.config import load_config

import hexp
import hexp.plugin
import hexp.testing

ROOT = Path(__file__).parents[1]
SOURCE, SITE = ROOT / "build/site-source", ROOT / "build/site"
_LINK = re.compile(r"\]\(([^)#:]+)(#[^)]*)?\)")
_REFERENCES = {"Functions and results": hexp, "For plugins": hexp.plugin, "Testing": hexp.testing}
_STYLE = """\
.equation { margin: 1em 0; padding: 0.2em 0; overflow: auto hidden; }
.equation math { width: max-content; margin: auto; }
.md-typeset .language-sh code { white-space: pre-wrap; }
"""
# A search should lead to the manual's explanation before the reference's signature.
_RANKED_LOW = "---\nsearch:\n  boost: 0.001\n---\n"


def gather() -> None:
    """The README, and all that can be reached from it. A linked folder gets a list of its files."""
    waiting, seen = [ROOT / "README.md"], set[Path]()
    while waiting:
        if (path := waiting.pop().resolve()) in seen:
            continue
        seen.add(path)
        target = SOURCE / path.relative_to(ROOT)
        (target if path.is_dir() else target.parent).mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            files = sorted(x for x in path.iterdir() if x.is_file() and x.name[0] != ".")
            waiting += files
            lines = "".join(f"- [{x.name}]({x.name})\n" for x in files)
            (target / "files.md").write_text(f"# {path.name}\n\n{lines}", "utf-8")
        elif path.suffix == ".md":
            text = path.read_text("utf-8")
            waiting += [path.parent / link for link, _ in _LINK.findall(text)]
            target.write_text(_to_lists(text, path.parent), "utf-8")
        else:
            shutil.copyfile(path, target)


def _to_lists(text: str, folder: Path) -> str:
    return _LINK.sub(lambda x: f"]({x[1]}/files.md)" if (folder / x[1]).is_dir() else x[0], text)


def reference() -> list[dict[str, str]]:
    pages = []
    for title, module in _REFERENCES.items():
        found = {name: getattr(module, name) for name in module.__all__}
        homes = {x: getattr(y, "__module__", "") for x, y in found.items() if callable(y)}
        entries = [f"::: {home}.{x}\n" for x, home in homes.items() if home.startswith("hexp.")]
        name = f"reference-{module.__name__}.md"
        (SOURCE / name).write_text(f"{_RANKED_LOW}# {title}\n\n" + "\n".join(entries), "utf-8")
        pages.append({title: name})
    return pages


def equation(source: str, *ignored: Any, **options: Any) -> str:
    mathml = convert(source, display="block").replace(r"\_", "_")  # It keeps that escape in text.
    return f'<div class="equation">{mathml}</div>'


def navigation() -> list[dict[str, Any]]:
    """The README's sections and their pages. The plugins' pages follow the one on schemes."""
    plugins = [x.relative_to(SOURCE).as_posix() for x in sorted(SOURCE.glob("plugins/*/README.md"))]
    sections: list[dict[str, Any]] = []
    for section in (ROOT / "README.md").read_text("utf-8").split("\n### ")[1:]:
        pages: list[dict[str, Any]] = []
        for title, page in re.findall(r"^\| \[(.*?)\]\((.*?)\)", section, re.M):
            pages.append({title: page})
            if page == "docs/schemes.md":
                pages.append({"Their equations": plugins})
        sections.append({section.partition("\n")[0]: pages})
    return [{"Home": "README.md"}, *sections, {"Reference": reference()}]


def main() -> None:
    shutil.rmtree(SOURCE, ignore_errors=True)
    gather()
    (SOURCE / "style.css").write_text(_STYLE, "utf-8")
    shown = {"show_source": False, "show_root_heading": True, "show_root_full_path": False}
    shown |= {"inherited_members": True, "show_bases": False, "separate_signature": True}
    python = {"paths": [str(ROOT / "src")], "options": shown | {"filters": ["!^_"]}}
    fences = {"custom_fences": [{"name": "math", "class": "math", "format": equation}]}
    (settings := SOURCE.with_name("mkdocs.yml")).write_text("site_name: hexp\n", "utf-8")
    config = load_config(
        str(settings),
        docs_dir=str(SOURCE),
        site_dir=str(SITE),
        use_directory_urls=False,
        nav=navigation(),
        extra_css=["style.css"],
        theme={
            "name": "material",
            "font": False,
            "features": ["content.code.copy", "navigation.sections"],
        },
        plugins=["search", {"mkdocstrings": {"handlers": {"python": python}}}],
        markdown_extensions=[
            "tables",
            {"pymdownx.highlight": {"pygments_lang_class": True}},
            {"pymdownx.superfences": fences},
        ],
    )
    build(config)
    print(f"To read it, run 'python -m http.server -d {SITE.relative_to(ROOT)}'.")


if __name__ == "__main__":
    main()

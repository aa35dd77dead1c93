"""Any text in a form that pdflatex accepts with no package loaded."""

import re
import unicodedata

_ESCAPES = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}
_LETTERS = {
    "\u00df": "ss", "\u00e6": "ae", "\u00c6": "AE", "\u0153": "oe", "\u0152": "OE",
    "\u00f8": "o", "\u00d8": "O", "\u0142": "l", "\u0141": "L", "\u0131": "i",
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d",
    "\u0327": "c",
}  # fmt: skip
_SYMBOLS = {
    "\u00b1": r"\pm", "\u00d7": r"\times", "\u00b7": r"\cdot", "\u2212": "-", "\u2264": r"\le",
    "\u2265": r"\ge", "\u2260": r"\ne", "\u2248": r"\approx", "\u221e": r"\infty",
    "\u2202": r"\partial", "\u2206": r"\Delta", "\u2211": r"\sum", "\u2192": r"\to",
    "\u2032": "{}'", "\u2113": r"\ell", "\u03d1": r"\vartheta", "\u03d5": r"\phi",
    "\u03d6": r"\varpi", "\u03f1": r"\varrho", "\u03f5": r"\epsilon",
}  # fmt: skip
# Each alphabet in Unicode's order. TeX has no names for the letters that look like Latin ones.
_SMALL_GREEK = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o "
    r"\pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega"
)
_CAPITAL_GREEK = (
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X "
    r"\Psi \Omega"
)
_SYMBOLS |= {chr(code): name for code, name in enumerate(_SMALL_GREEK.split(), 0x3B1)}
_SYMBOLS |= {
    chr(code): rf"\mathrm{{{name}}}" if len(name) == 1 else name
    for code, name in enumerate(_CAPITAL_GREEK.split(), 0x391)
}
# LaTeX knows these characters, but its default fonts lack them and it would stop.
_NOT_IN_DEFAULT_FONTS = {
    "\u00ab": "``", "\u00bb": "''", "\u2039": "`", "\u203a": "'", "\u201e": ",,", "\u201a": ",",
    "\u00d0": "D", "\u00f0": "d", "\u0110": "D", "\u0111": "d", "\u00de": "Th", "\u00fe": "th",
    "\u014a": "Ng", "\u014b": "ng", "\u0126": "H", "\u0127": "h",
}  # fmt: skip

FALLBACK = r"\hexpchar"
FALLBACK_DEFINITION = (
    "% A character itself if the engine or the document can set it, and otherwise its number.\n"
    rf"\providecommand{{{FALLBACK}}}[2]{{\ifdefined\Umathchar#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else#2\fi\fi}%"
    "\n"
)


def as_latex_text(words: str) -> str:
    """Where the result holds FALLBACK, FALLBACK_DEFINITION must come before it."""
    pieces: list[str] = []
    for character in unicodedata.normalize("NFD", " ".join(words.split())):
        if unicodedata.combining(character) and pieces:
            pieces[-1] += character
        elif character.isprintable():
            pieces.append(character)
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", "".join(map(_with_marks, pieces)))


def _with_marks(piece: str) -> str:
    """A letter and the accents on it."""
    base, marks = piece[0], piece[1:]
    whole = unicodedata.normalize("NFC", piece)
    if not (base.isascii() or base in _SYMBOLS or base in _LETTERS) or whole in _SYMBOLS:
        return "".join(map(_character, whole))
    text = _character(base)
    for accent in filter(None, map(_ACCENTS.get, marks)):
        # An accent above an i takes the place of its dot.
        text = r"\i" if text == "i" and accent not in "cd" else text
        text = f"\\{accent}{{{text}}}"
    return text


def _character(character: str) -> str:
    if character.isascii():
        return _ESCAPES.get(character, character)
    if character in _SYMBOLS:
        return f"${_SYMBOLS[character]}$"
    if character in _LETTERS:
        return f"{{\\{_LETTERS[character]}}}"
    if character in _NOT_IN_DEFAULT_FONTS:
        return _NOT_IN_DEFAULT_FONTS[character]
    plain, form = unicodedata.normalize("NFKC", character), unicodedata.decomposition(character)
    if plain != character:
        script = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
        return f"{script.get(form.partition(' ')[0], '')}{{{as_latex_text(plain)}}}"
    return f"{FALLBACK}{{{character}}}{{[U+{ord(character):04X}]}}"

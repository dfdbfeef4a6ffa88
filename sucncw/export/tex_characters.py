"""Characters beyond ASCII, written so that pdfLaTeX prints them with no further package, and never stops."""

import unicodedata

_SIGNS = r"- \leq \geq \neq \approx \sim \equiv \infty \surd \sum \prod \Delta \partial \in \propto ' \cdot ^- ^+"
_MATH = dict(zip("−≤≥≠≈∼≡∞√∑∏∆∂∈∝′⋅⁻⁺", _SIGNS.split(), strict=True))
_GREEK = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)) | {"ς": r"$\varsigma$"}
# The default font encoding, OT1, lacks these. T1 has them, and LaTeX always knows it.
_T1_NAMES = "guillemotleft guillemotright guilsinglleft guilsinglright quotedblbase quotesinglbase dh DH th TH dj DJ"
_T1 = dict(zip("«»‹›„‚ðÐþÞđĐ", _T1_NAMES.split(), strict=True))
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True))
_ACCENTS |= {"\u0323": "d", "\u0326": "textcommabelow", "\u0327": "c", "\u0331": "b"}
_OGONEK = "\u0328"
_KNOWN = "ıłŁœŒ–—‘’“”•…‰€™†‡→←↑↓"  # to pdfLaTeX as they are, like the rest of Latin-1


def tex_character(char: str) -> str:
    if char in _MATH:
        return f"${_MATH[char]}$"
    if char in _T1:
        return _in_t1(rf"\{_T1[char]}")
    if char <= "\xff" or char in _KNOWN:
        return char
    name, plain = unicodedata.name(char, ""), unicodedata.normalize("NFKC", char)
    if name.startswith(("SUBSCRIPT", "SUPERSCRIPT", "LATIN SUBSCRIPT")) and plain.isascii():
        return rf"\text{'sub' if 'SUBSCRIPT' in name else 'super'}script{{{plain}}}"
    base, *marks = list(unicodedata.normalize("NFD", char))
    if "Α" <= base <= "ω" and base.isalpha():  # Mathematics has the Greek letters, though without their accents.
        letter = unicodedata.name(base).split()[-1].lower().replace("lamda", "lambda")
        return _either(char, _GREEK.get(base) or rf"$\{letter.capitalize() if base.isupper() else letter}$")
    is_latin = base.isascii() and base.isalpha()
    if is_latin and marks == [_OGONEK]:
        return _in_t1(rf"\k{{{base}}}")
    if is_latin and (accent := _ACCENTS.get("".join(marks))):
        return rf"\{accent}{{{base}}}"
    return _either(char, base if is_latin else f"{{[}}U+{ord(char):04X}{{]}}")


def _in_t1(command: str) -> str:
    return rf"{{\fontencoding{{T1}}\selectfont{command}}}"


def _either(char: str, stand_in: str) -> str:
    """The character itself under LuaLaTeX and XeLaTeX, and the stand-in under pdfLaTeX."""
    return rf"\ifdefined\Umathchar {char}\else {stand_in}\fi{{}}"

"""Turning text in any encoding into UTF-8 with plain line ends."""

import codecs
import io
import re
from itertools import islice, pairwise

from sucncw.errors import SucncwError
from sucncw.files.reading.report import Report, quoted
from sucncw.files.reading.source import SAVE_AS

CODE_PAGES = {
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "mac_roman": "Western, old Mac",
    "cp850": "Western, DOS",
}
_MARKS = [
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
]
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "mac_roman", "cp850")
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")
_BLOCK = 2**22


def to_utf8(data: bytes, encoding: str | None, report: Report) -> bytes:
    """The text as UTF-8 with "\\n" line ends and no byte-order marks."""
    report.encoding = encoding or _declared(data)
    if report.encoding:
        text = _recode(data, report.encoding)
    elif _is_utf8(data):
        report.encoding, text = "UTF-8", data
    elif _is_mostly_utf8(data):
        report.encoding, text = "UTF-8", _NOT_ASCII.sub(_mend, data)
        report.doubt("Some bytes of the file are not UTF-8, and were read as Western letters. Check its text.")
    else:
        text = _from_code_page(data, report)
    text = text.replace(codecs.BOM_UTF8, b"").rstrip(b"\x00\x1a")
    _refuse_binary(text)
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text


def _declared(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:4096:2], data[1:4096:2]
    for name, high, low in [("UTF-16-LE", odd, even), ("UTF-16-BE", even, odd)]:
        if high.count(0) > len(high) / 4 and low.count(0) <= high.count(0) / 10:
            return name
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK):
            decoder.decode(data[start : start + _BLOCK], final=start + _BLOCK >= len(data))
    except UnicodeError:
        return False
    return True


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with a few rows pasted in from a file in a code page."""
    valid = [_is_utf8(run[0]) for run in islice(_NOT_ASCII.finditer(data), 1000)]
    return sum(valid) >= len(valid) / 2 and b"\x00" not in data


def _mend(run: re.Match[bytes]) -> bytes:
    return run[0] if _is_utf8(run[0]) else run[0].decode("cp1252", "replace").encode()


def _recode(data: bytes, encoding: str, errors: str = "strict") -> bytes:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    text = io.BytesIO()
    try:
        for start in range(0, len(data), _BLOCK):
            block = decoder.decode(data[start : start + _BLOCK], final=start + _BLOCK >= len(data))
            text.write(block.encode())
    except UnicodeError:
        raise SucncwError(
            f"The file is not valid {encoding} text. Choose another encoding, or save it again as UTF-8."
        ) from None
    return text.getvalue()


def _refuse_binary(data: bytes) -> None:
    head = data[:4096]
    if b"\x00" in data or len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 20:
        raise SucncwError(f"The file is neither text nor a known table format, or it is damaged. {SAVE_AS}")


def _from_code_page(data: bytes, report: Report) -> bytes:
    """No file states its code page, so the choice is a guess, made from the cells that are not ASCII."""
    _refuse_binary(data.rstrip(b"\x00"))
    start = _NOT_ASCII.search(data)
    offset = max(start.start() - 40, 0) if start else 0
    cells = (match[0] for match in re.finditer(rb'[^,;\t\r\n"]+', data[offset : offset + 2**19]))
    sample = list(islice(dict.fromkeys(cell[:400] for cell in cells if not cell.isascii()), 300))
    report.encoding = _guess_code_page(b" ".join(sample))
    shown = max(sample[:5], key=lambda cell: sum(byte > 127 for byte in cell))
    report.doubt(
        f"The file does not state its encoding. It was read as {report.encoding} "
        f"({CODE_PAGES[report.encoding]}), which gives {quoted(shown.decode(report.encoding, 'replace'))}. "
        "If that looks wrong, choose another encoding."
    )
    return _recode(data, report.encoding, errors="replace")


def _guess_code_page(sample: bytes) -> str:
    # On a few words a statistical detector does worse than the commonest code page, if that reads well.
    for name in _LATIN_PAGES:
        if _reads_as_latin(sample.decode(name, "replace")):
            return name
    if _reads_as_russian(sample.decode("cp1251", "replace")):
        return "cp1251"
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=0.5)
    best = matches.best()
    if best is None:
        return "cp1252"
    tied = [match for match in matches if not best < match]
    names = {name for match in tied for name in match.could_be_from_charset}
    return next((name for name in CODE_PAGES if name in names), "cp1252")


def _reads_as_latin(text: str) -> bool:
    """No run of accented letters, no sign or capital inside a word, and no character that is hardly used."""
    odd = r"[^\x00-\x7f]{4}|[^\W\d_][¡-³¶-¿×÷‚„…‹›•™][^\W\d_]|[ƒ†‡ˆ˜¤¦¨¬¯¸ˇ˘˙˛˝Þþðýţ\u2500-\u25ff\ufffd]|[a-z]Ÿ"
    capital = any(low.islower() and high.isupper() and high > "~" for low, high in pairwise(text))
    return not capital and not re.search(odd, text) and not re.search(r"(?<!\S)[À-ÿ]{3}(?!\S)", text)


def _reads_as_russian(text: str) -> bool:
    """Whole words in Cyrillic with sensible capitals, and about as many common letters as Russian has."""
    words = [word for word in re.findall(r"[A-Za-z]*[^\x00-\x7f][^\x00-@]*", text) if len(word) > 2]
    sound = "".join(word for word in words if re.fullmatch("[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+", word)).lower()
    return len(sound) > 0.8 * sum(map(len, words)) and sum(map(sound.count, "оеаитнср")) > 0.5 * len(sound)

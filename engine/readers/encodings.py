"""Bytes to text, in the encoding that a file marks or that its words suggest."""

import codecs
import re
from collections.abc import Iterable

from charset_normalizer import from_bytes

from engine.problems import Findings, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A table has too little prose for statistics, but its accents should be those of one language.
_WESTERN = (
    *("äöüßé", "éèëïöüêáóç", "àâæçéèêëîïôœùûüÿ", "áéíñóúüºª", "áàâãçéêíóôõúºª", "àèéìòù"),
    *("åæøéü", "åäöéšž", "áðéíóúýþæö", "àçèéíïòóúü"),
)
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_CYRILLIC = ("".join(map(chr, range(0x430, 0x460))),)
# In order of preference.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp850": _WESTERN,
    "iso8859-2": _CENTRAL,
    "cp852": _CENTRAL,
    "cp1251": _CYRILLIC,
}
_SIGNS = "°²€µ–—’‘“”„…\u00a0"
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{2,40}")
_SAMPLE_BYTES = 2_000_000


def code_pages(contents: Iterable[bytes]) -> list[str]:
    """Likeliest first. Files are judged together, so that an id reads alike in all of them."""
    samples = (content[:_SAMPLE_BYTES] for content in contents if not _is_unicode(content))
    words = {word for sample in samples for word in _WORD.findall(sample) if not word.isascii()}

    def misfits(page: str) -> int:
        texts = [word.decode(page, "replace").lower() for word in words]
        # Cyrillic words hold no Latin letters; other words hold more than accents alone.
        if page == "cp1251":
            odd = sum(len(text) for text in texts if re.search("[a-z]", text))
        else:
            odd = sum(len(text) for text in texts if not re.search("[a-z]|^.{,3}$", text))
        letters = [letter for text in texts for letter in text if not letter.isascii()]
        return odd + min(
            sum(letter not in alphabet + _SIGNS for letter in letters)
            for alphabet in _ALPHABETS[page]
        )

    return sorted(_ALPHABETS, key=misfits)


def _is_unicode(content: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content[:_SAMPLE_BYTES])
    except UnicodeError:
        return 0 in content[:200]
    return True


def decode(
    name: str, content: bytes, encoding: str | None, pages: list[str], findings: Findings
) -> str:
    encoding = next((found for mark, found in _MARKS if content.startswith(mark)), encoding)
    start = content[:200]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{name} is not text in the encoding {encoding}.") from None
    # Other code pages hardly ever form valid UTF-8, so this is UTF-8 with a few damaged bytes.
    lenient = content.decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", lenient)) > lenient.count("\ufffd"):
        row = lenient[: lenient.index("\ufffd")].count("\n") + 1
        raise InputError(f"{name} is UTF-8, but row {row} has a damaged letter. Type it again.")
    for page in pages:
        if from_bytes(content, cp_isolation=[page], threshold=0.5).best():
            lead = "Not UTF-8, so a code page is assumed (--encoding sets another)"
            findings.gather("encoding", lead, f"{page} for {name}")
            return content.decode(page)
    raise InputError(f"{name} is not text in a known encoding. Save it as CSV in UTF-8.")

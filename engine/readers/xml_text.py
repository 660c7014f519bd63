"""XML as plain data. A DOCTYPE is refused, since its entities can name files and URLs."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from engine.problems import InputError
from engine.readers import limits

_ENCODING = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]+)""")


def parser(name: str) -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise InputError(f"{name} has a DOCTYPE, which Netcase does not read. Remove it.")

    made = expat.ParserCreate()
    made.buffer_text = True
    made.StartDoctypeDeclHandler = refuse
    return made


def tree(name: str, content: bytes, take: Callable[[Element], None] | None = None) -> Element:
    """The document, with tags that have lost their prefixes.

    `take` gets each child of the root once it is complete. The child is then dropped, so that a
    large file needs little memory.
    """
    if take is None:
        limits.within(content.count(b"<"), limits.XML_TAGS, f"{name} has {{}} tags")
    builder, reader = TreeBuilder(), parser(name)
    path: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(builder.start(tag.rpartition(":")[2], attributes))
        if len(path) > limits.DEPTH:
            limits.within(len(path), limits.DEPTH, f"{name} nests {{}} levels deep")

    def end(_: str) -> None:
        element = builder.end(path.pop().tag)
        if take and len(path) == 1:
            take(element)
            path[0].remove(element)

    reader.StartElementHandler, reader.EndElementHandler = start, end
    reader.CharacterDataHandler = builder.data
    try:
        # expat itself knows no encodings of several bytes, other than Unicode's.
        declared = _ENCODING.match(content)
        is_foreign = declared and not declared[1].lower().startswith(b"utf")
        reader.Parse(
            content.decode(declared[1].decode()) if declared and is_foreign else content, True
        )
    except (expat.ExpatError, LookupError, UnicodeError) as error:
        raise InputError(f"{name} is not valid XML: {error}.") from error
    return builder.close()

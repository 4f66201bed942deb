"""Parse XML with no entities, no external resources and a limit on nesting."""

from collections.abc import Callable
from typing import IO, Any, NoReturn
from xml.parsers import expat

from ...errors import FormatError
from .. import limits


def _refuse_entity(name: str, *details: Any) -> NoReturn:
    raise FormatError(
        f"The XML declares or uses the entity {name!r}, and entities are never expanded. Write out its "
        "text, and remove the DOCTYPE."
    )


def _refuse_default(element: str, attribute: str, *details: Any) -> NoReturn:
    # A default value is copied into every element, so it multiplies as an entity does.
    raise FormatError(f"The XML declares the attribute {attribute!r} of <{element}>. Remove the DOCTYPE.")


def parse_xml(
    stream: IO[bytes],
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
    text: Callable[[str], object],
    encoding: str | None = None,
    whole: bool = True,
) -> None:
    """Call `start` and `end` with each element's name, less its prefix, and `text` with what it holds.

    Unless `whole`, the stream is only the beginning of a document.
    """
    depth = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        limits.check(depth, limits.XML_DEPTH, "levels of nesting")
        start(tag.rpartition(":")[2], attributes)

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(":")[2])

    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = enter, leave, text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = _refuse_entity
    parser.AttlistDeclHandler = _refuse_default
    try:
        # expat reads an unfinished token again with every chunk, so the chunks are large.
        while chunk := stream.read(2**24):
            parser.Parse(chunk, False)
        parser.Parse(b"", whole)
    except expat.ExpatError as error:
        raise FormatError(f"The XML is damaged ({error}). Correct it, or export it again.") from error

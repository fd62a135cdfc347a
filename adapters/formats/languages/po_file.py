"""A .po file, read and checked."""

import gettext
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from babel.messages import catalog, pofile

from adapters.formats.errors import Faults, InputError, Place
from adapters.formats.text import read_text
from dispatchd.railway.wording import PLACEHOLDER, Catalogue

_COUNTS = range(200)
_LINE = re.compile(r'(msgctxt|msgid|msgid_plural|msgstr(?:\[\d\d?\])?|)\s*("(?:[^"\\]|\\.)*")')
_MAY_FOLLOW = {
    "msgctxt": ("", "msgstr", "msgstr[]"),
    "msgid": ("", "msgctxt", "msgstr", "msgstr[]"),
    "msgid_plural": ("msgid",),
    "msgstr": ("msgid",),
    "msgstr[]": ("msgid_plural", "msgstr[]"),
}
_LINE_FORM = 'write msgid "..." and then msgstr "...", in straight quotes, with \\" for a quote'


class _EachOnce(catalog.Catalog):
    """Babel keeps the first of two translations of a message, and says nothing."""

    def __setitem__(self, id: str | tuple[str, ...] | list[str], message: catalog.Message) -> None:
        if id and (first := self.get(id, message.context)):
            cause = f"the message is on line {first.lineno} already; remove one of the two"
            raise pofile.PoFileError(cause, self, "", (message.lineno or 1) - 1)
        super().__setitem__(id, message)


def parsed(path: Path, code: str | None = None, zone: str = "") -> catalog.Catalog:
    """Without a header on plural forms, those that are usual for the language `code` hold."""
    lines = list(_checked_lines(read_text(path, zone), path))
    found = _EachOnce(locale=code and code.replace("-", "_"))
    try:
        pofile.PoFileParser(found, abort_invalid=True).parse(lines)
        _plural_forms(found)
    except pofile.PoFileError as error:
        cause = str(error).rpartition(" on ")[0]
        raise InputError(f"{path}:{error.lineno + 1}: {cause}") from error
    except (ValueError, ArithmeticError, RecursionError) as error:
        line = next((n for n, each in enumerate(lines, 1) if "Plural-Forms" in each), 1)
        mend = "correct it, or copy one that `dispatchd language` writes"
        raise InputError(f"{path}:{line}: the header is faulty ({error}); {mend}") from error
    return found


def _checked_lines(text: str, path: Path) -> Iterator[str]:
    """Babel would take a line whose quotes do not match, and cut off its ends."""
    before = ""
    for number, line in enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1):
        if not line or line.startswith("#"):
            yield line
            continue
        if not (found := _LINE.fullmatch(line)):
            raise InputError(f"{path}:{number}: {line!r:.60} cannot be read; {_LINE_FORM}")
        keyword = re.sub(r"\d", "", found[1])
        if before not in _MAY_FOLLOW[keyword] if keyword else not before:
            cause = f"{found[1] or 'text'} cannot follow {before or 'nothing'}"
            raise InputError(f"{path}:{number}: {cause}; {_LINE_FORM}")
        before = keyword or before
        yield f"{found[1]} {found[2]}"


def _plural_forms(found: catalog.Catalog) -> tuple[int, ...]:
    forms = tuple(map(gettext.c2py(found.plural_expr), _COUNTS))
    if not all(0 <= form < found.num_plurals for form in forms):
        raise ValueError(f"the plural rule gives a form beyond nplurals={found.num_plurals}")
    return forms


def english_of(message: catalog.Message) -> tuple[str, ...]:
    """The message, and its plural if it has one."""
    return (message.id,) if isinstance(message.id, str) else tuple(message.id)


def catalogue_of(
    found: catalog.Catalog, path: Path, known: Mapping[str, tuple[str, ...]], faults: Faults
) -> Catalogue:
    """Without what is empty, fuzzy or faulty. `known` has the English of each message."""
    messages: dict[str, str | list[str]] = {}
    for message in found:
        english, place = english_of(message), Place(str(path), message.lineno)
        forms = [message.string] if isinstance(message.string, str) else list(message.string or ())
        if not english[0] or message.fuzzy or not any(map(str.strip, forms)):
            continue
        if known.get(english[0]) != english or message.context:
            cause = f"dispatchd has no message {english[0]!r:.60}"
            faults.warn(
                place, cause, "copy it from the template, which `dispatchd language` prints"
            )
        elif cause := next(filter(None, (_fault(form, english) for form in forms)), ""):
            faults.error(place, cause, _allowed(english))
        elif all(map(str.strip, forms)):
            messages[english[0]] = forms if message.pluralizable else forms[0]
        else:
            faults.warn(place, "a plural form is empty, so none is used", "fill in each msgstr")
    return Catalogue(messages, _plural_forms(found))


def _names(english: tuple[str, ...]) -> set[str]:
    return set(PLACEHOLDER.findall(" ".join(english)))


def _fault(form: str, english: tuple[str, ...]) -> str:
    """A form of a plural may leave the number unsaid."""
    optional = {"count"} if len(english) > 1 else set()
    used = set(PLACEHOLDER.findall(form))
    if odd := re.search(r"\{[^{}]*\}?|\}", PLACEHOLDER.sub("", form)):
        return f"{odd[0]!r:.40} is no placeholder, which is only a name between braces"
    if unknown := used - _names(english) - optional:
        return f"the placeholder {{{min(unknown)}}} is unknown"
    missing = _names(english) - used - optional
    return f"the placeholder {{{min(missing)}}} is missing" if missing and form.strip() else ""


def _allowed(english: tuple[str, ...]) -> str:
    names = ", ".join(f"{{{name}}}" for name in sorted(_names(english)))
    return f"this message has {names or 'none'}"

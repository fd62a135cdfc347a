"""Sentences that can be said again in another language."""

import re
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple

PLACEHOLDER = re.compile(r"\{(\w+)\}")

Words = str | list[Any]
"""A phrase as JSON holds it: `[message, {name: words}]`. Plain text stands for itself."""


class Phrase(str):
    """Text that knows the message and the values that it was made of.

    It compares, hashes and prints as its text. Any operation on it gives a plain `str`.
    """

    __slots__ = "message", "values"
    message: str
    values: Mapping[str, object]

    def __deepcopy__(self, _: object) -> "Phrase":
        return self


class Catalogue(NamedTuple):
    """The translations of one language, by English message. A plural has a list of forms."""

    messages: Mapping[str, str | list[str]]
    plural_forms: tuple[int, ...]
    """Which form each count below 200 takes. A higher count is as 100 + count % 100."""

    def translated(self, text: str) -> str:
        """A message that has no translation stays English."""
        if not isinstance(text, Phrase):
            return text
        values = {k: self.translated(v) for k, v in text.values.items() if isinstance(v, Phrase)}
        found = self.messages.get(text.message)
        pattern = found if isinstance(found, str) else text.message
        return _made(_filled(pattern, {**text.values, **values}), text.message, text.values)


def phrase(message: str, /, **values: object) -> Phrase:
    """`message` is a literal in English, so that `make languages` finds it."""
    return _made(message.format_map(values), message, values)


def sentences(**parts: str) -> Phrase:
    """The parts that are not empty, one after the other. Each can be found again by its name."""
    return _joined(" ", {name: part for name, part in parts.items() if part})


def joined(separator: str, parts: Iterable[str]) -> Phrase:
    """As `str.join`, without the empty parts. Each part stays translatable."""
    return _joined(separator, {str(n): part for n, part in enumerate(filter(None, parts))})


def all_of(names: Iterable[str]) -> str:
    """`A and B and C`. There is at least one."""
    return reduce(lambda one, other: phrase("{one} and {other}", one=one, other=other), names)


def words_of(text: object) -> Words:
    if not isinstance(text, Phrase):
        return str(text)
    return [text.message, {name: words_of(value) for name, value in text.values.items()}]


def text_from(words: Words) -> str:
    """The way back from `words_of`, in English."""
    if isinstance(words, str):
        return words
    values = {name: text_from(value) for name, value in words[1].items()}
    return _made(_filled(words[0], values), words[0], values)


def with_words(payload: Mapping[str, Any]) -> dict[str, Any]:
    """With `words` beside a translatable `text`, and `why_words` beside such a `why`."""
    fields = ("text", "words"), ("why", "why_words")
    added = {to: words_of(payload[of]) for of, to in fields if isinstance(payload.get(of), Phrase)}
    return {**payload, **added}


def _joined(separator: str, parts: Mapping[str, str]) -> Phrase:
    message = separator.join(f"{{{name}}}" for name in parts)
    return _made(separator.join(parts.values()), message, parts)


def _filled(pattern: str, values: Mapping[str, object]) -> str:
    return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), pattern)


def _made(text: str, message: str, values: Mapping[str, object]) -> Phrase:
    made = Phrase(text)
    made.message, made.values = message, values
    return made

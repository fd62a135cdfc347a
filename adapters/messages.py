"""`python -m adapters.messages` refreshes the template and the catalogues from the source."""

import ast
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file

from adapters.formats.languages import shipped

ROOT = Path(__file__).parents[1]
_STRING = r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'"""
_TEXT = rf"(?:{_STRING})(?:\s*\+\s*(?:{_STRING}))*"
# Babel's own reader of JavaScript loses its way in nested template literals.
_CALL = re.compile(rf"(?<![\w.$])(?:(?:t|rich)\(\s*({_TEXT})|tn\(\s*({_TEXT}),\s*({_TEXT}))")
_CREATED = datetime(2026, 1, 1, tzinfo=UTC)
"""Fixed, so that the template changes only with its messages."""


def messages_in(path: Path) -> Iterator[tuple[str, ...]]:
    """Those of `phrase` in Python, and of `t`, `tn` and `rich` in JavaScript."""
    source = path.read_text(encoding="utf-8")
    if path.suffix == ".js":
        for call in _CALL.finditer(source):
            literals = (re.findall(_STRING, each) for each in call.groups() if each)
            yield tuple("".join(map(ast.literal_eval, each)) for each in literals)
    elif "phrase(" in source:
        for _, message, *_ in extract_from_file("python", path, {"phrase": None}):
            yield (str(message),)


def template() -> Catalog:
    found = Catalog(project="dispatchd", creation_date=_CREATED, header_comment="", fuzzy=False)
    python = (path for name in ("dispatchd", "adapters") for path in (ROOT / name).rglob("*.py"))
    for path in sorted([*python, *(ROOT / "adapters/web/static/js").rglob("*.js")]):
        for english in messages_in(path):
            place = path.relative_to(ROOT).as_posix()
            found.add(english if english[1:] else english[0], locations=[(place, 0)])
    return found


def refresh() -> None:
    shipped.TEMPLATE.write_bytes(shipped.po_bytes(template()))
    for path in sorted(shipped.FOLDER.glob("*.po")):
        path.write_bytes(shipped.refreshed(path, path.stem, keeps_unused=False))
    for code, catalogue in shipped.shipped().items():
        if code != "en":
            missing = shipped.known_messages().keys() - catalogue.messages.keys()
            print(f"{code}.po: {len(missing)} of {len(shipped.known_messages())} to translate")


if __name__ == "__main__":
    refresh()

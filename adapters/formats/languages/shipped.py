"""The template and the catalogues that dispatchd comes with."""

from functools import cache
from io import BytesIO
from pathlib import Path

from babel.messages import catalog, pofile

from adapters.formats.errors import Faults
from adapters.formats.languages.po_file import catalogue_of, english_of, parsed
from dispatchd.railway.wording import Catalogue

FOLDER = Path(__file__).parent
TEMPLATE = FOLDER / "dispatchd.pot"
ENGLISH = Catalogue({}, tuple(int(count != 1) for count in range(200)))


@cache
def known_messages() -> dict[str, tuple[str, ...]]:
    return {english[0]: english for english in map(english_of, parsed(TEMPLATE)) if english[0]}


@cache
def shipped() -> dict[str, Catalogue]:
    """By language code, English among them."""
    faults, found = Faults(), {"en": ENGLISH}
    for path in sorted(FOLDER.glob("*.po")):
        found[path.stem] = catalogue_of(parsed(path, path.stem), path, known_messages(), faults)
    faults.raise_errors()
    return found


def refreshed(path: Path, code: str, keeps_unused: bool = True) -> bytes:
    """A .po file with each message of the template, and the translations that `path` has."""
    known = parsed(path, code) if path.exists() else None
    fresh = catalog.Catalog(
        code.replace("-", "_"), project="dispatchd", header_comment="", fuzzy=False
    )
    if known is not None:
        fresh.mime_headers, fresh.header_comment = known.mime_headers, known.header_comment
        fresh.obsolete.update(known.obsolete)
        for message in (each for each in known if each.id):
            fresh[message.id] = message
    fresh.charset = "utf-8"
    fresh.update(parsed(TEMPLATE), no_fuzzy_matching=True, update_creation_date=False)
    return po_bytes(fresh, no_location=not keeps_unused, ignore_obsolete=not keeps_unused)


def po_bytes(messages: catalog.Catalog, **options: bool) -> bytes:
    for message in messages:
        # Babel takes `{percent}% of` for a printf format, which editors would then enforce.
        message.flags -= {"python-format", "python-brace-format"}
    written = BytesIO()
    pofile.write_po(written, messages, width=100, sort_output=True, include_lineno=False, **options)
    return written.getvalue().rstrip() + b"\n"

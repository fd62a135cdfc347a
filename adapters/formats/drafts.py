"""Files are written under another name first, so Ctrl-C or a full disk leaves none half written."""

import errno
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from adapters.formats.errors import file_errors


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """An empty file to write, which takes the place of `path` if the block ends well.

    A device or a pipe cannot be replaced, nor a file in a read-only folder. They are given as is.
    """
    with file_errors(path, "written"):
        if _must_stay(path):
            yield path
            return
        target = Path(os.path.realpath(path))
        draft = _draft_of(target)
        try:
            draft.write_bytes(b"")
            if target.exists():
                if not os.access(target, os.W_OK):
                    raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
                shutil.copymode(target, draft)
            yield draft
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """No file is replaced until all are written, and then all are."""
    drafts = {name: _draft_of(folder / name) for name in files}

    def put_in_place() -> None:
        for name, draft in drafts.items():
            if draft.exists():
                draft.replace(folder / name)

    with file_errors(folder, "written"):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, draft in drafts.items():
                draft.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(files[name])
            try:
                put_in_place()
            except KeyboardInterrupt:
                put_in_place()
                raise
        finally:
            for draft in drafts.values():
                with suppress(OSError):
                    draft.unlink()


def _must_stay(path: Path) -> bool:
    if str(path).startswith(("/dev/std", "/dev/fd/", "/proc/")):
        return True
    return path.exists() and not (path.is_file() and os.access(path.resolve().parent, os.W_OK))


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name[:50]}.{os.getpid()}.new")

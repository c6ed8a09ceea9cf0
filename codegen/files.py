"""Writing a file so that a failure halfway loses nothing."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from renewalkit.symbolic.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside the file, which takes its place only once it is whole."""
    target = path.resolve()
    if target.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    draft = target.with_name(f".{secrets.token_hex(4)}-{target.name}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        if target.exists() and not target.is_file():
            target.write_bytes(draft.read_bytes())
        else:
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}). Check the folder.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()

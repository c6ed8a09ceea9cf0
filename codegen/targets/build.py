"""Compiling C into a shared library, cached by content in the user's own cache folder."""

import ctypes
import hashlib
import os
import platform
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import platformdirs

from .compilers import (
    FLAGS,
    LIGHTLY,
    MSVC_FLAGS,
    BuildError,
    command_to_build,
    find_compiler,
    identity_of,
)

# This only ends a compiler that hangs.
SECONDS_TO_COMPILE = 300
_DIGEST_BYTES = hashlib.sha256().digest_size
_SUFFIX = ".dll" if os.name == "nt" else ".so"


def cache_folder() -> Path | None:
    """Return the cache, or None if there is none that only this user can write to."""
    folder = Path(os.environ.get("RENEWALKIT_CACHE") or platformdirs.user_cache_dir("renewalkit"))
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    # What is in the cache gets run, so refuse another's folder, or one open to all.
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & stat.S_IWOTH):
        return None
    return folder if os.access(folder, os.W_OK) else None


def read_entry(path: Path) -> bytes | None:
    """Return what `write_entry` wrote, or None if it is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload, digest = content[:-_DIGEST_BYTES], content[-_DIGEST_BYTES:]
    return payload if hashlib.sha256(payload).digest() == digest else None


def write_entry(path: Path, payload: bytes) -> None:
    """Write atomically, with a checksum at the end, where a loader of libraries ignores it."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch) / path.name
        draft.write_bytes(payload + hashlib.sha256(payload).digest())
        os.replace(draft, path)


def _key(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _cached(path: Path) -> ctypes.CDLL | None:
    if read_entry(path) is None:
        return None
    try:
        return ctypes.CDLL(str(path))
    except OSError:
        return None


def load_library(source: str) -> ctypes.CDLL:
    """Load what the present compiler makes of the source. With none, any compiler's will do."""
    stem = _key(source, FLAGS, MSVC_FLAGS, sys.platform, platform.machine())
    folder = cache_folder()
    try:
        compiler = find_compiler()
    except BuildError:
        for entry in sorted(folder.glob(f"{stem}-*{_SUFFIX}")) if folder else ():
            if library := _cached(entry):
                return library
        raise
    name = f"{stem}-{_key(compiler, identity_of(compiler))}{_SUFFIX}"
    if folder and (library := _cached(folder / name)):
        return library
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        built = _compile(compiler, source, Path(scratch) / name)
        try:
            if folder:
                write_entry(folder / name, built.read_bytes())
        except OSError:
            pass
        try:
            return ctypes.CDLL(str(built))
        except OSError as error:
            raise BuildError(f"the compiled solver does not load ({error})") from None


def _compile(compiler: list[str], source: str, library: Path) -> Path:
    code = library.with_suffix(".c")
    code.write_text(source, encoding="utf-8")
    command = command_to_build(compiler, code, library, source.startswith(LIGHTLY))
    try:
        run = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=SECONDS_TO_COMPILE
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise BuildError(f"the C compiler did not run ({error})") from None
    if run.returncode:
        # MSVC reports on its standard output.
        raise BuildError(f"the C compiler failed ({(run.stderr or run.stdout).strip()[:300]})")
    return library

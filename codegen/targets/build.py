"""Compiling C into a shared library, cached by content in the user's own cache folder."""

import ctypes
import hashlib
import importlib.util
import os
import platform
import shlex
import shutil
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import platformdirs

# Nothing reads errno. Fused multiply-adds are off, since they would round differently by machine.
FLAGS = ("-std=c99", "-O2", "-fPIC", "-shared", "-fno-math-errno", "-ffp-contract=off")
# This only ends a compiler that hangs.
SECONDS_TO_COMPILE = 300
_DIGEST_BYTES = hashlib.sha256().digest_size


class BuildError(Exception):
    """There is no C compiler, or it failed."""


def find_compiler() -> list[str]:
    """Return the command of $CC if that is set, else of the system's compiler or of ziglang."""
    if chosen := shlex.split(os.environ.get("CC", "")):
        if shutil.which(chosen[0]) is None:
            raise BuildError(f"CC names {chosen[0]!r}, which was not found")
        return chosen
    for name in ("cc", "gcc", "clang"):
        if path := shutil.which(name):
            return [path]
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc"]
    raise BuildError("no C compiler was found")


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


def load_library(source: str) -> ctypes.CDLL:
    key = hashlib.sha256(repr((source, FLAGS, sys.platform, platform.machine())).encode())
    name = f"{key.hexdigest()[:32]}.so"
    folder = cache_folder()
    if folder and read_entry(folder / name) is not None:
        try:
            return ctypes.CDLL(str(folder / name))
        except OSError:
            pass
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        built = _compile(source, Path(scratch) / name)
        try:
            if folder:
                write_entry(folder / name, built.read_bytes())
        except OSError:
            pass
        try:
            return ctypes.CDLL(str(built))
        except OSError as error:
            raise BuildError(f"the compiled solver does not load ({error})") from None


def _compile(source: str, library: Path) -> Path:
    code = library.with_suffix(".c")
    code.write_text(source, encoding="utf-8")
    command = [*find_compiler(), *FLAGS, str(code), "-o", str(library), "-lm"]
    try:
        run = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=SECONDS_TO_COMPILE
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise BuildError(f"the C compiler did not run ({error})") from None
    if run.returncode:
        raise BuildError(f"the C compiler failed ({run.stderr.strip()[:300]})")
    return library

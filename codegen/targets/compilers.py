"""Finding a C compiler, telling it from others, and spelling its command."""

import importlib.util
import os
import re
import shlex
import shutil
import sys
from pathlib import Path, PureWindowsPath

# Nothing reads errno. Fused multiply-adds are off, since they would round differently by machine.
FLAGS = ("-std=c99", "-O2", "-shared", "-fno-math-errno", "-ffp-contract=off")
# A source that starts with this line is built with -O1, in half the time.
LIGHTLY = "/* Its time goes to the functions of libm, so it is optimised lightly. */\n"
# MSVC has no mode for C99 itself. /LD makes a library.
MSVC_FLAGS = ("/nologo", "/std:c11", "/utf-8", "/O2", "/fp:precise", "/LD")
_MSVC_NAMES = ("cl", "clang-cl")
# A shell's backslash comes before a space or a quote. Any other parts the folders of a path.
_WINDOWS_SEPARATOR = re.compile(r"""\\[^\s"']""")


class BuildError(Exception):
    """There is no C compiler, or it failed."""


def find_compiler() -> list[str]:
    """Return the command of $CC if that is set, else of the system's compiler or of ziglang."""
    if chosen := os.environ.get("CC", "").strip():
        return _command_in(chosen)
    for name in ("cc", "gcc", "clang", "cl"):
        if path := shutil.which(name):
            return [path]
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc"]
    raise BuildError("no C compiler was found")


def _command_in(text: str) -> list[str]:
    """Split $CC into a program and its options. The program's path may hold unquoted spaces."""
    if shutil.which(text):
        return [text]
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt" or _WINDOWS_SEPARATOR.search(text):
        lexer.escape = ""
    try:
        words = list(lexer)
    except ValueError:
        raise BuildError(f"CC is {text}, in which a quote is not closed") from None
    for count in range(len(words), 0, -1):
        program = " ".join(words[:count])
        if shutil.which(program):
            return [program, *words[count:]]
    raise BuildError(f"CC names {text}, which was not found")


def identity_of(compiler: list[str]) -> list[tuple[str, int, int]]:
    """Return the place, size and time of each program in a command, such as `ccache gcc`.

    An upgrade changes these. Asking for the version would start a process at every warm start.
    """
    files = [shutil.which(word) for word in compiler if not word.startswith("-")]
    if "ziglang" in compiler and (package := importlib.util.find_spec("ziglang")):
        files.append(package.origin)
    paths = [Path(file).resolve() for file in files if file]
    return [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths]


def command_to_build(
    compiler: list[str], code: Path, library: Path, lightly: bool = False
) -> list[str]:
    if any(PureWindowsPath(word).stem.lower() in _MSVC_NAMES for word in compiler):
        # Left to itself, it would drop its object file into the user's folder.
        outputs = [f"/Fo{library.with_suffix('.obj')}", f"/Fe{library}"]
        return [*compiler, *MSVC_FLAGS, str(code), *outputs]
    # Windows has no separate libm, and clang refuses -fPIC there.
    posix = [] if os.name == "nt" else ["-fPIC", "-lm"]
    # A level of optimisation in $CC stands, since ours would come later and override it.
    has_a_level = any(word.startswith("-O") for word in compiler[1:])
    flags = [flag for flag in FLAGS if not (has_a_level and flag.startswith("-O"))]
    if lightly:
        flags = ["-O1" if flag == "-O2" else flag for flag in flags]
    return [*compiler, *flags, str(code), "-o", str(library), *posix]

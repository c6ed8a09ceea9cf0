"""From a manuscript's file to its formulas and tables."""

import os
import re
from pathlib import Path

from renewalkit.symbolic.errors import InputError, located

from .files import Folder, Remarks
from .latex import LatexReader
from .manuscript import Manuscript
from .markdown import MarkdownReader

_LATEX_SUFFIXES = (".tex", ".ltx", ".latex")
_MARKDOWN_SUFFIXES = (".md", ".markdown", ".mmd", ".qmd", ".rmd")
_LATEX_SIGNS = re.compile(r"^[ \t]*\\(?:documentclass|begin\{document\}|section\{)", re.M)


def read_manuscript(path: Path) -> Manuscript:
    """Read a LaTeX or Markdown file. With another suffix, its text tells which it is."""
    with located(str(path)):
        if os.path.isdir(path):
            raise InputError("this is a folder. Give the main .tex or Markdown file in it.")
        if not os.path.exists(path):
            raise InputError("there is no such file. Check the path.")
        if not os.path.isfile(path):
            raise InputError("this is not a regular file. Save the manuscript as one.")
        remarks = Remarks()
        folder = Folder(path, remarks)
        text = folder.text_of(path)
        if not text.strip():
            raise InputError("the file is empty. Give the manuscript's .tex or Markdown file.")
        suffix = path.suffix.lower()
        if suffix in _LATEX_SUFFIXES or (
            suffix not in _MARKDOWN_SUFFIXES and _LATEX_SIGNS.search(text)
        ):
            return LatexReader(path, folder, remarks).read(text)
        return MarkdownReader(text, remarks).read()

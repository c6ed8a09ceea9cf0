"""Reading a manuscript that a test gives as text."""

from pathlib import Path
from tempfile import TemporaryDirectory

from renewalkit.audit.manuscripts.reading import read_manuscript


def read_in(folder, content, name="paper.tex"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_manuscript(path)


def read(content, name="paper.tex"):
    with TemporaryDirectory() as folder:
        return read_in(Path(folder), content, name)


def numbered(content, name="paper.tex"):
    return [(part.number, part.latex) for part in read(content, name).parts]

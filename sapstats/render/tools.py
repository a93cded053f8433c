"""What both engines share: the templates, and a way to run a program on a document."""

import errno
import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from sapstats.render.word_styles import write_reference
from sapstats.style.fonts import package_folder

TEMPLATES = Path(__file__).with_name("templates")
# Pandoc offers to make the fallback PNGs that the filter has already given it, and Quarto doubts
# any three colons, even in a label from the data.
_HARMLESS = ("Could not convert image", "found in the document: :::")


class DocumentFault(Exception):
    """The typesetter refused the document. `culprit` is text to look for in its source."""

    def __init__(self, message: str, culprit: str = "") -> None:
        super().__init__(message)
        self.culprit = culprit


def pandoc() -> Path:
    """The wheel's own Pandoc, whatever else is installed."""
    return package_folder("pypandoc") / "files" / ("pandoc.exe" if os.name == "nt" else "pandoc")


def copy_files(source: Path, folder: Path) -> None:
    """`shutil.copytree` would copy read-only modes, and hide a full disk in an error of its own."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in source.iterdir():
        if file.is_file():
            shutil.copyfile(file, folder / file.name)


def install_templates(folder: Path, *, word: bool, quarto: bool) -> None:
    copy_files(TEMPLATES, folder)
    if quarto:
        # What Quarto writes for its own features, such as theorems, calls its own definitions.
        partials = b"$numbering.typ()$\n$definitions.typ()$\n"
        (folder / "page.typ").write_bytes(partials + (TEMPLATES / "page.typ").read_bytes())
    if word:
        command = [str(pandoc()), "--print-default-data-file", "reference.docx"]
        default = subprocess.run(command, capture_output=True, check=True).stdout
        write_reference(default, folder / "reference.docx")


def raise_refusal(said: str) -> None:
    """Raise the fault that our filter or template reported in a program's output, if any."""
    if refusal := re.search(r"sapstats refuses <(.*?)>: (.*)", said):
        raise DocumentFault(refusal[2].strip(), refusal[1])


def run(
    command: Sequence[str | Path], folder: Path, env: Mapping[str, str] | None = None
) -> list[str]:
    """Run Pandoc or Quarto, and return its warnings."""
    done = subprocess.run(
        command, cwd=folder, env=env, stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    said = re.sub(r"\x1b\[[\d;]*m", "", (done.stderr + done.stdout).decode("utf-8", "replace"))
    raise_refusal(said)
    if reference := re.search(r"Unable to resolve crossref (@\S+)", said):
        raise DocumentFault(f"`{reference[1]}` refers to nothing.", reference[1])
    if done.returncode and re.search("No space left|not enough space|resource exhausted", said):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
    if done.returncode:
        raise DocumentFault(f"{Path(command[0]).stem} failed.\n{said.strip()[-2000:]}")
    warnings = re.findall(r"(?m)^(?:\[WARNING\]|WARN:|WARNING(?: \(.*?\))?:?|\(W\))\s+(.*)", said)
    return [text.strip() for text in warnings if not any(own in text for own in _HARMLESS)]

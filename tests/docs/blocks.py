"""The fenced blocks of a Markdown page. Run on a page, it writes those marked <!-- file: NAME --> to their files."""

import re
import sys
from pathlib import Path
from typing import NamedTuple


class Block(NamedTuple):
    note: str  # the comment just above it
    language: str
    text: str


def blocks_of(page: Path) -> list[Block]:
    pattern = r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$"
    return [Block(*found) for found in re.findall(pattern, page.read_text(), re.MULTILINE | re.DOTALL)]


def write_file(block: Block, folder: Path) -> None:
    if block.note.startswith("file: "):
        file = folder / block.note.removeprefix("file: ")
        file.parent.mkdir(exist_ok=True)
        file.write_text(block.text)


if __name__ == "__main__":
    for each in blocks_of(Path(sys.argv[1])):
        write_file(each, Path.cwd())

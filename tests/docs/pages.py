"""The parts of a page of the manual: its sections, listings and tables."""

import re
from typing import NamedTuple

from tests.samples import ROOT


class Passage(NamedTuple):
    text: str

    def section(self, heading):
        return Passage(self.text.split(f"\n## {heading}\n")[1].split("\n## ")[0])

    def before(self, heading):
        text, _ = self.text.split(f"\n## {heading}\n")
        return Passage(text)

    def blocks(self):
        """Each listing's language and text."""
        return re.findall(r"```(\w*)\n(.*?)```", self.text, re.DOTALL)

    def listings(self, language):
        return [block for kind, block in self.blocks() if kind == language]

    def rows(self):
        """The cells of its one table, without the header."""
        lines = re.findall(r"^\|(.*)\|$", self.text, re.MULTILINE)
        return [[cell.strip() for cell in line.split("|")] for line in lines[2:]]


def page(name):
    return Passage((ROOT / "docs" / name).read_text(encoding="utf-8"))

"""What a PDF file holds, as poppler reads it."""

import shutil
import subprocess

import pytest
from lxml import etree

needs_poppler = pytest.mark.skipif(not shutil.which("pdftohtml"), reason="poppler's pdftohtml is not installed")
_ZOOM = 3
"""The most that it takes. It gives sizes as whole numbers, so they are known to a third of a point."""


class Sheet:
    def __init__(self, page, points):
        self.runs = [("".join(each.itertext()), points[each.get("font")]) for each in page.iter("text")]
        self.text = " ".join(" ".join(text for text, _ in self.runs).split())
        tops = [int(each.get("top")) / int(page.get("height")) for each in page.iter("text")]
        self.used = max((top for top in tops if top < 0.93), default=0)
        """The share of its height down to the last text above the footer."""

    def smallest(self, having=""):
        """In points."""
        return min(points for text, points in self.runs if having in text and text.strip())


def sheets_of(pdf):
    command = "pdftohtml", "-xml", "-i", "-stdout", "-zoom", str(_ZOOM), pdf
    root = etree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
    points = {each.get("id"): int(each.get("size")) / _ZOOM for each in root.iter("fontspec")}
    return [Sheet(page, points) for page in root.iter("page")]

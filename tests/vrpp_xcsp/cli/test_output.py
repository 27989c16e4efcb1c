"""What reaches a terminal, and a file to which the output is redirected."""

import io
import json
import os
import subprocess
from itertools import count
from types import SimpleNamespace

from native_solvers import Progress
from tests.samples import VRPP, port_data
from vrpp_xcsp import Settings
from vrpp_xcsp.cli import output


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def visible_line(self):
        """On a console that knows the carriage return, and no escape code."""
        line = ""
        for text in self.getvalue().split("\r"):
            line = text + line[len(text) :]
        return line.strip()


def test_progress_overwrites_its_line_and_clears_it_without_escape_codes(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=count().__next__))
    with output.showing_progress(Settings()) as settings:
        settings.on_progress(Progress(1_000_000_000, None))
        settings.on_progress(Progress(7, None))
        assert terminal.visible_line() == "2.0 s  best 7  (Ctrl-C keeps the best so far)"
    assert terminal.visible_line() == ""


def test_a_port_that_is_redirected_to_a_file_is_utf8(tmp_path):
    """Windows would choose a code page."""
    (port := tmp_path / "port.json").write_text(json.dumps(port_data(name="Łódź 🚢")), encoding="utf-8")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    written = subprocess.check_output([*VRPP, "convert", port], env=environment | {"LC_ALL": "C.UTF-8"})
    assert json.loads(written.decode("utf-8"))["name"] == "Łódź 🚢"

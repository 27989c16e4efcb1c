import re
import shlex
import shutil

import pytest

from tests.samples import ROOT

INFEASIBLE = {"vrpp plan instances/small-day/clash"}


@pytest.fixture
def follow(vrpp, tmp_path):
    """Runs the commands of a passage beside a copy of the instances, and returns all that they print.

    A `text` block quotes the output of the `sh` block before it, with `...` where something is left out.
    """
    shutil.copytree(ROOT / "instances", tmp_path / "instances")

    def run(command):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "vrpp"
        return vrpp(*arguments, code=3 if command in INFEASIBLE else 0)

    def follow(passage):
        outputs = []
        for kind, block in passage.blocks():
            if kind == "sh":
                outputs.append("".join(map(run, re.split("\n| && ", block.strip()))))
            elif kind == "text":
                quoted = ".*".join(map(re.escape, block.split("...")))
                assert re.search(f"^{quoted}", outputs[-1], re.DOTALL | re.MULTILINE), outputs[-1]
        assert outputs
        return "".join(outputs)

    return follow

"""A file that holds one agent's part of a problem is never taken for the whole without a word."""

from pathlib import Path

import pytest

PART = """<instance>
<presentation name="A" maximize="false"/>
<agents self="A"><agent name="A"/><agent name="B"/></agents>
<domains><domain name="D">0..1</domain></domains>
<variables><variable name="x" domain="D" agent="A"/><variable name="y" domain="D" agent="B"/></variables>
<relations><relation name="R" arity="2" semantics="soft" defaultCost="1">7:0 0</relation></relations>
<constraints><constraint name="c" scope="x y" reference="R"/></constraints>
</instance>"""


@pytest.mark.parametrize(
    "command",
    [
        "solve a.xml",
        "convert a.xml -o a.wcsp",
        "check a.xml solution.xml",
        "crosscheck a.xml --solvers dpop,afb",
        "batch e.toml --dry-run",
    ],
)
def test_each_command_says_that_it_is_a_part(vrpp, command):
    Path("whole.xml").write_text(PART.replace(' self="A"', ""))
    assert "Warning" not in vrpp("solve", "whole.xml", "-o", "solution.xml")
    Path("a.xml").write_text(PART)
    Path("e.toml").write_text('problems = "a.xml"')
    said = vrpp(*command.split())
    assert "a.xml, line 3: agents: self='A' marks this file as one agent's part" in said
    assert "unknown attribute" not in said

"""A small file in each format, and a way to read a text as if it were a file."""

from vrpp_xcsp.formats.kinds import format_of
from vrpp_xcsp.formats.reading import ProblemFile

WCSP = """store 3 3 6 20
2 3 3
0 2 0
1 0 0 1
1 4
-2 1 2 0 3
0 0 20
1 1 3
2 2 25
2 2 1 0 -1
2 0 1 5 2
0 2 1
1 0 0
2 1 2 -1 >= 1 1
"""
"""Its optimum is 3, with x0 = 0 and x1 = 2."""

YAML = """name: lamps
objective: min
domains:
  colour: {values: [red, green, 'too blue']}
  level: {values: [1 .. 3]}
  switch: {values: [true, false]}
variables:
  hall: {domain: colour, cost_function: "{'red': 0.3, 'green': 0.1, 'too blue': 0.2}[hall]"}
  desk lamp: {domain: colour}
  power: {domain: level, cost_function: power * 0.6}
  is_on: {domain: switch}
external_variables:
  dark: {domain: switch, initial_value: true}
constraints:
  bright:
    type: intention
    function: |
      need = 3 if dark else 1
      if not is_on:
          return 10
      return 2 * abs(need - power)
  match:
    type: extensional
    variables: [hall, desk lamp]
    default: 5
    values:
      -1: green 'too blue' | red red
      .inf: green green
agents: [north, south]
distribution_hints:
  must_host: {south: [hall, power]}
"""
YAML_ANSWER = {"hall": "green", "desk lamp": "too blue", "power": 3, "is_on": True}
"""It costs 0.9."""

WHEEL = "c five spokes\np edge 6 10\n" + "".join(f"e 6 {n}\ne {n} {n % 5 + 1}\n" for n in range(1, 6))
"""It needs four colours. With three, one edge is left with equal ends."""


def read(text, name, colours=None):
    return ProblemFile(name, text, format_of(text, name), colours).read()

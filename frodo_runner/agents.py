"""FRODO's agent files, and the settings in them that decide whether its answer is right."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lxml import etree

from .installation import FrodoError, Installation

STOCK_AGENTS = {"dpop": "dpop/DPOPagent", "syncbb": "synchbb/SynchBBagent", "afb": "afb/AFBagent"}

_PLAIN_PARSER = "frodo2.algorithms.XCSPparser"
_JACOP_PARSER = "frodo2.solutionSpaces.JaCoP.JaCoPxcspParser"
_COMPLETE_MODULES = frozenset(
    f"frodo2.algorithms.{name}"
    for name in (
        "dpop.UTILpropagation",
        "dpop.memory.MemoryBoundedUTIL",
        "synchbb.SynchBB",
        "afb.AFB",
        "adopt.ADOPT",
        "odpop.UTILpropagation",
        "asodpop.ASODPOP",
    )
)


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What a problem asks of the agent that solves it."""

    jacop: bool
    """Whether it has anything but soft relations."""
    real_costs: bool
    maximize: bool
    cost_range: tuple[float, float]
    """The least and the greatest finite cost in any one constraint."""
    diameter: int
    """At least that of the constraint graph."""


@dataclass(frozen=True)
class Agent:
    text: bytes
    is_stock: bool = False

    def _root(self) -> etree._Element:
        parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
        return etree.fromstring(self.text, parser)

    @property
    def is_complete(self) -> bool:
        """Whether it runs an algorithm that is known to prove its answer."""
        modules = {module.get("className", "") for module in self._root().iter("module")}
        return bool(modules & _COMPLETE_MODULES) and not any(".privacy." in module for module in modules)

    def configured(self, needs: Needs, measure: bool) -> str:
        root = self._root()
        # Some algorithms only end when the central mailer, which comes with measuring time, finds them idle.
        if self.is_stock:
            root.set("measureTime", str(measure).lower())
        root.set("measureMsgs", str(measure).lower())
        parser = root.find("parser")
        if parser is None:
            parser = etree.SubElement(root, "parser")
        parser.set("parserClass", _JACOP_PARSER if needs.jacop else _PLAIN_PARSER)
        parser.set("displayGraph", "false")
        parser.set("countNCCCs", str(measure and not needs.jacop).lower())
        is_real = needs.real_costs or (not needs.jacop and parser.get("utilClass", "").endswith("Real"))
        if is_real or needs.jacop:
            parser.set("utilClass", f"frodo2.solutionSpaces.Addable{'Real' if is_real else 'Integer'}")
        for module in root.iter("module"):
            name = module.get("className", "")
            if name.endswith(".ProblemRescaler"):
                keeps_sense = (module.get("maximize", "").lower() == "true") == needs.maximize
                least = needs.cost_range[0] if keeps_sense else -needs.cost_range[1]
                module.set("shift", str(max(math.ceil(-least), 0)))
            elif name.endswith((".VariableElection", ".SecureVarElection")):
                module.set("nbrSteps", str(needs.diameter + 1))
            elif name.endswith(".MessageDebugger"):
                module.set("visualizer", "")
            if module.get("DOTrenderer"):
                module.set("DOTrenderer", "")
        return etree.tostring(root, encoding="unicode")


def stock_agent(installation: Installation, algorithm: str) -> Agent:
    return Agent(installation.read(f"frodo2/algorithms/{STOCK_AGENTS[algorithm]}.xml"), is_stock=True)


def load_agent(text: bytes, source: str) -> Agent:
    agent = Agent(text)
    try:
        root = agent._root()
    except etree.XMLSyntaxError as error:
        raise FrodoError(f"{source}, line {error.lineno}: not well-formed XML: {error.msg}") from None
    if root.tag != "agentDescription" or root.find("modules") is None:
        raise FrodoError(f"{source}, line {root.sourceline}: an agent file is an <agentDescription> with <modules>")
    return agent

"""Finds FRODO, keeps a JVM in a worker process, and turns XCSP text into FRODO's answer."""

from .agents import Agent, Needs, load_agent, stock_agent
from .installation import FrodoError, Installation, find_installation, install
from .runner import Answer, FrodoFailed, HeapFull, Runner

__all__ = [
    "Agent",
    "Answer",
    "FrodoError",
    "FrodoFailed",
    "HeapFull",
    "Installation",
    "Needs",
    "Runner",
    "find_installation",
    "install",
    "load_agent",
    "stock_agent",
]

"""Solving with no process that has the whole problem: a coordinator here, and each party's agents at that party.

searching.py    the coordinator's side of one run of an algorithm, and the parties' side
wary_master.py  a master for `prices` that checks every answer
proposals.py    `scheduler` at the coordinator, which proposes plans from what was announced
"""

from ..distributed.prices.incumbent import NAME as PRICES
from ..messaging.copies import with_private_copies
from ..messaging.messages import Message, kind_of
from ..messaging.outpost import Outpost
from ..messaging.waves import PartyFault, Wave
from ..messaging.wire.addresses import Keys, LinkRefused, needs_keys
from ..messaging.wire.hub import Hub
from ..messaging.wire.link import REFUSED, Farewell, LinkOptions
from ..messaging.wire.spoke import HubLost, Spoke, Superseded
from ..messaging.wire.transcript import Transcript
from ..structure.capacities import is_capacity
from .searching import ALGORITHMS_APART, Announced, Finding, outpost_for, search

# What `vrpp_xcsp` uses. It is not promised to other programs.
__all__ = [
    "ALGORITHMS_APART",
    "PRICES",
    "REFUSED",
    "Announced",
    "Farewell",
    "Finding",
    "Hub",
    "HubLost",
    "Keys",
    "LinkOptions",
    "LinkRefused",
    "Message",
    "Outpost",
    "PartyFault",
    "Spoke",
    "Superseded",
    "Transcript",
    "Wave",
    "is_capacity",
    "kind_of",
    "needs_keys",
    "outpost_for",
    "search",
    "with_private_copies",
]

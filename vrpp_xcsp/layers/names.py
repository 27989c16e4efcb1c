"""XML identifiers for a port's free-text names."""

from __future__ import annotations

from collections.abc import Sequence

from ..common.identifiers import identifiers
from ..port.model import Call, Port, Vessel


class Names:
    """The words hold no underscore, so that the names joined from them are unique."""

    def __init__(self, port: Port) -> None:
        vessels, terminals = [each.name for each in port.vessels], [each.name for each in port.terminals]
        self.vessel = dict(zip(vessels, identifiers(vessels), strict=True))
        self.terminal = dict(zip(terminals, identifiers(terminals), strict=True))

        ids = dict.fromkeys([*terminals, *(call.name for vessel in port.vessels for call in vessel.calls)])
        self._call = dict(zip(ids, identifiers(ids), strict=True))

    def of_vessel(self, prefix: str, vessel: Vessel) -> str:
        return f"{prefix}_{self.vessel[vessel.name]}"

    def of_calls(self, prefix: str, vessel: Vessel, *calls: Call) -> str:
        return "_".join([self.of_vessel(prefix, vessel), *[self._call[call.name] for call in calls]])


class NumberedNames(Names):
    """For operators that plan apart. All arrive at the same identifiers, and those say nothing of a vessel."""

    def __init__(self, port: Port, numbers: Sequence[int]) -> None:
        """With a number for each of the port's vessels."""
        super().__init__(port)
        self.vessel = {vessel.name: f"v{number}" for vessel, number in zip(port.vessels, numbers, strict=True)}
        self._number = {(v.name, call.name): at for v in port.vessels for at, call in enumerate(v.calls, start=1)}

    def of_calls(self, prefix: str, vessel: Vessel, *calls: Call) -> str:
        return "_".join([self.of_vessel(prefix, vessel), *[f"c{self._number[vessel.name, c.name]}" for c in calls]])

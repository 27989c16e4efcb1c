"""Each variable's values by round, from the modules of FRODO's local searches. This runs in the worker.

In 2.18.1 only DSA reports a whole history. MGM keeps one and does not report it, MGM and MGM-2 leave out the first
value, and Max-Sum throws if it is asked for one. So listeners of ours read the modules. They send nothing.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

_CYCLE_FIELDS = {"DSA": "nbrCycles", "MGM": "max_distance", "MGM2": "cycles", "MaxSum": "maxNbrIter"}
"""Each holds one more than the rounds in which a value can change."""
_LISTENER = "frodo2.communication.IncomingMsgPolicyInterface"


def _classes_of(java_object: Any) -> Iterator[Any]:
    kind = java_object.getClass()
    while kind is not None:
        yield kind
        kind = kind.getSuperclass()


class Histories:
    """`java` finds a class by name, and `proxy` makes an object of an interface from functions."""

    def __init__(self, java: Callable[[str], Any], proxy: Callable[..., Any]) -> None:
        self._java, self._proxy = java, proxy
        self._fields: dict[tuple[type, str], Any] = {}
        self._modules: list[tuple[str | None, Any]] = []
        self._values: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self._by_rounds_left: dict[str, Any] = {}
        """Max-Sum's values."""

    def gatherer(self) -> Any:
        """For the AgentFactory. Each agent reports there before any of them starts."""

        def listen(queue: Any) -> None:
            reporting = self._java("frodo2.algorithms.AgentInterface").LOCAL_AGENT_REPORTING
            queue.addIncomingMessagePolicy(reporting, self._listener(self._on_report))

        return self._proxy("frodo2.algorithms.StatsReporter", dict={"getStatsFromQueue": listen})

    def answer(self) -> dict[str, Any]:
        """Fields of an Answer, once the run is over."""
        rounds = 0
        for kind, module in self._modules:
            histories = {} if kind == "MaxSum" else module.getAssignmentHistories() or {}
            for name, history in histories.items():
                self._values[str(name)] += [(int(e.getTimeStamp(False)), int(str(e.getAssignment()))) for e in history]
            if kind:
                rounds = int(self._field(module, _CYCLE_FIELDS[kind])) - 1
        for name, seen in self._by_rounds_left.items():
            pairs = re.findall(r"(-?\d+)=(-?\d+)", str(seen))
            self._values[name] = [(rounds + 1 - int(left), int(value)) for left, value in reversed(pairs)]
        rounds = rounds or max((cycle for each in self._values.values() for cycle, _ in each), default=0)
        return {"history": dict(self._values), "rounds": rounds} if rounds > 0 else {}

    def _listener(self, on_message: Callable[..., None]) -> Any:
        methods = {"notifyIn": on_message, "setQueue": lambda _: None}
        return self._proxy(_LISTENER, dict=methods)

    def _field(self, owner: Any, name: str) -> Any:
        return self._accessible(owner, name).get(owner)

    def _accessible(self, owner: Any, name: str) -> Any:
        if (type(owner), name) not in self._fields:
            declared = (field for kind in _classes_of(owner) for field in kind.getDeclaredFields())
            field = next(each for each in declared if each.getName() == name)
            field.setAccessible(True)
            self._fields[type(owner), name] = field
        return self._fields[type(owner), name]

    def _on_report(self, report: Any, *_: Any) -> None:
        queue = self._field(report.getLocalPipe(), "queue")
        keeper = self._java("frodo2.algorithms.StatsReporterWithConvergence")
        listeners = (each for of_a_type in self._field(queue, "inPolicies").values() for each in of_a_type)
        if (module := next((each for each in listeners if isinstance(each, keeper)), None)) is None:
            return
        names = (str(each.getSimpleName()) for each in _classes_of(module) if each.getName().startswith("frodo2."))
        kind = next((name for name in names if name in _CYCLE_FIELDS), None)
        if kind == "MaxSum":
            if not self._field(module, "synchronous"):
                return
            self._follow_max_sum(queue, module)
        elif kind in ("MGM", "MGM2"):
            self._catch_first_values(queue, module)
        self._modules.append((kind, module))

    def _catch_first_values(self, queue: Any, module: Any) -> None:
        """The module draws them on its first message, which reaches it before it reaches us."""

        def on_message(*_: Any) -> None:
            queue.deleteIncomingMessagePolicy(listener)
            for name, variable in (self._field(module, "infos") or {}).items():
                self._values[str(name)].append((0, int(str(self._field(variable, "currentValue")))))

        listener = self._listener(on_message)
        queue.addIncomingMessagePolicy(module.getMsgTypes(), listener)

    def _follow_max_sum(self, queue: Any, module: Any) -> None:
        """Once the module has its factor graph, each of its variables is looked at after each message."""

        def on_graph(*_: Any) -> None:
            for name, variable in self._field(module, "varInfos").items():
                if self._field(variable, "optVal") is not None:
                    seen = self._by_rounds_left[str(name)] = self._java("java.util.TreeMap")()
                    note = self._noting(seen, variable, "nbrIter", "optVal")
                    queue.addIncomingMessagePolicy(module.FUNCTION_MSG_TYPE, note)

        graph = self._java("frodo2.algorithms.varOrdering.factorgraph.FactorGraphGen").OUTPUT_MSG_TYPE
        queue.addIncomingMessagePolicy(graph, self._listener(on_graph))

    def _noting(self, notes: Any, owner: Any, key: str, value: str) -> Any:
        """A listener that puts two fields into a map. It stays in Java, as calls to Python would treble the time."""
        handles = self._java("java.lang.invoke.MethodHandles")
        typed = self._java("java.lang.invoke.MethodType").methodType
        anything, lookup = self._java("java.lang.Object").class_, handles.publicLookup()
        put = lookup.bind(notes, "put", typed(anything, [anything, anything]))
        for name in key, value:
            getter = lookup.unreflectGetter(self._accessible(owner, name)).bindTo(owner)
            put = handles.collectArguments(put, 0, getter.asType(typed(anything)))
        # It does the same whichever of its methods is called, and the queue also asks whether it equals another.
        no = handles.constant(anything, self._java("java.lang.Boolean").FALSE)
        put = handles.filterReturnValue(put, handles.dropArguments(no, 0, [anything]))
        handler = self._java("java.lang.invoke.MethodHandleProxies").asInterfaceInstance(
            self._java("java.lang.reflect.InvocationHandler"), handles.dropArguments(put, 0, [anything] * 3)
        )
        listener = self._java(_LISTENER).class_
        return self._java("java.lang.reflect.Proxy").newProxyInstance(listener.getClassLoader(), [listener], handler)

"""What a test has one party do wrong. Each is called in that party's own process, before its command."""

import os
import signal
import threading
import time
from itertools import count

from native_solvers.distributed.prices.agent import BiddingAgent
from native_solvers.messaging.wire import spoke
from native_solvers.messaging.wire.hub import Hub
from native_solvers.messaging.wire.spoke import Spoke
from native_solvers.messaging.wire.transcript import Transcript
from vrpp_xcsp.apart.messages import Vote
from vrpp_xcsp.apart.ports.operator import OperatorAgent
from vrpp_xcsp.apart.ports.terminals import PortCoordinator


def strike(what, kind=None, nth=1):
    """Once it has sent or received the nth message, of that class or of any, it gets that signal or blocks."""
    note, seen = Transcript._note, count(1)

    def noting(transcript, sender, receiver, message):
        note(transcript, sender, receiver, message)
        if kind in (None, type(message).__name__) and next(seen) == nth:
            time.sleep(0.05)  # What it has sent gets out.
            time.sleep(1000) if what == "block" else os.kill(os.getpid(), getattr(signal, what))

    Transcript._note = noting


def strike_later(what, kind, seconds):
    """The signal comes so long after the first message of that class, whatever the process is doing by then."""
    note, timer = Transcript._note, threading.Timer(seconds, os.kill, (os.getpid(), getattr(signal, what)))
    timer.daemon = True

    def noting(transcript, sender, receiver, message):
        note(transcript, sender, receiver, message)
        if type(message).__name__ == kind and not timer.ident:
            timer.start()

    Transcript._note = noting


def compute_before_voting(seconds):
    prepare = OperatorAgent.prepare

    def preparing(agent, request):
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            pass
        return prepare(agent, request)

    OperatorAgent.prepare = preparing


def send_instead(kind, frames):
    """In place of its first message of that class."""
    answer = Spoke.answer

    def answering(link, message):
        if type(message).__name__ != kind:
            return answer(link, message)
        Spoke.answer = answer
        for frame in frames(link, message):
            link._send_frame(frame)
        return None

    Spoke.answer = answering


def garbage(link, message):
    return [link._frame(link._turn, message)[:-3] + b"\xc1"]


def a_pickle(link, message):
    return [b"\0" + link._turn.to_bytes(4, "little") + b"cos\nmkdir\n(S'unpickled'\ntR."]


def too_large(link, message):
    return [bytes(257 * 2**20)]


def twice(link, message):
    return [link._frame(link._turn, message)] * 2


def a_vote(link, message):
    return [link._frame(link._turn, Vote(0))]


def offer_with(change):
    """`change` gives what to send in place of an offer at the master's prices."""

    def on_prices(agent, sender, request):
        for receiver, message in change(agent, sender, agent._bidder.offer(request)):
            agent.send(receiver, message)

    BiddingAgent.on_prices = on_prices


def all_calls_at_once(agent, master, offer):
    return [(master, offer._replace(choice=offer.choice._replace(positions=(0,) * len(offer.choice.positions))))]


def a_slot_that_does_not_exist(agent, master, offer):
    return [(master, offer._replace(choice=offer.choice._replace(positions=(99, *offer.choice.positions[1:]))))]


def a_bound_above_its_own_choice(agent, master, offer):
    return [(master, offer._replace(lower_bound=offer.lower_bound + 1))]


def the_bound(bound, agent, master, offer):
    return [(master, offer._replace(lower_bound=bound, is_best=False))]


def a_cost_that_is_no_number(agent, master, offer):
    return [(master, offer._replace(choice=offer.choice._replace(cost=float("nan"))))]


def two_offers(agent, master, offer):
    return [(master, offer)] * 2


def no_offer(agent, master, offer):
    return []


def a_word_to_a_competitor(agent, master, offer):
    return [(master, offer), ("agent agent_v1", offer)]


def speak(protocol):
    spoke.PROTOCOL = protocol


def propose_to(operator, change):
    """The coordinator changes that operator's PREPARE."""
    shares = PortCoordinator.shares

    def changed(coordinator, *arguments):
        return {
            party: change(own) if party == operator else own for party, own in shares(coordinator, *arguments).items()
        }

    PortCoordinator.shares = changed


def one_slot_for_all(prepare):
    return prepare._replace(values=tuple((name, 2) for name, _ in prepare.values))


def a_call_too_few(prepare):
    return prepare._replace(values=prepare.values[1:])


def a_path_as_its_code(prepare):
    return prepare._replace(agreement="../../x")


def request_instead(kind, other):
    """The coordinator sends `other` in place of each request of that class."""
    request = Hub.request
    Hub.request = lambda hub, party, message: request(hub, party, other if type(message).__name__ == kind else message)

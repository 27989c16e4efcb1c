"""The free capacity of a resource, 64 slots at a time."""

from __future__ import annotations

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from ...compiled.kernels import inlined, kernel
from ..shop import SPARE_WORDS, Records, Shop, Timeline

_ALL, _ONE = np.uint64(2**64 - 1), np.uint64(1)


@inlined
def later(shop: Shop, step: int, slot: int) -> int:
    if step >= 0:
        return slot + step
    return slot + int(shop.steps[-step, min(slot, shop.steps.shape[1] - 1)])


@inlined
def end_of(timeline: Timeline) -> int:
    return 64 * (len(timeline) - SPARE_WORDS)


@inlined
def _first_clear(bits: Timeline, lane: int, slot: int) -> int:
    word = slot >> 6
    clear = ~bits[np.uint64(word), np.uint64(lane)] & _ALL << np.uint64(slot & 63)
    while not clear:
        word += 1
        clear = ~bits[np.uint64(word), np.uint64(lane)]
    return 64 * word + np.int64(trailing_zeros(clear))  # type: ignore[return-value]


@inlined
def _first_set(bits: Timeline, lane: int, slot: int, stop: int) -> int:
    """Or any slot from `stop` on, if there is none before."""
    while slot < stop:
        found = bits[np.uint64(slot >> 6), np.uint64(lane)] >> np.uint64(slot & 63)
        if found:
            return slot + np.int64(trailing_zeros(found))  # type: ignore[return-value]
        slot = (slot | 63) + 1
    return slot


@inlined
def first_fit(shop: Shop, timeline: Timeline, task: Records, slot: int) -> int:
    """The first slot from this one on that the task may take, with free capacity for as long as it stays."""
    end = end_of(timeline)
    while slot < end:
        slot = _first_clear(timeline, task.lane, slot)
        allowed = _first_clear(shop.barred, task.barred, slot) if task.barred else slot
        if allowed > slot:
            slot = allowed
            continue
        stop = min(later(shop, task.hold, slot), end)
        full = _first_set(timeline, task.lane, slot, stop)
        if full >= stop:
            full = _past_shortage(shop, timeline, task, slot) if task.demands else slot
            if full == slot:
                break
        slot = full
    return slot


@kernel
def _past_shortage(shop: Shop, timeline: Timeline, task: Records, start: int) -> int:
    """The slot after one in which a demand finds too little, or else the start. No start up to there would do."""
    for number in range(task.demand, task.demand + task.demands):
        demand, slot = shop.demands[number], start
        stop = min(later(shop, demand.hold, start), end_of(timeline))
        while slot < stop:
            word, carry = np.uint64(slot >> 6), np.uint64(0)
            for digit in range(np.uint64(demand.lanes)):
                bits, added = timeline[word, demand.lane + digit], _ALL * (demand.height >> digit & _ONE)
                carry = bits & added | carry & (bits | added)
            carry &= _mask(slot, stop)
            if carry:
                return (slot | 63) + 1 - np.int64(leading_zeros(carry))  # type: ignore[return-value]
            slot = (slot | 63) + 1
    return start


@kernel
def _count_demands(shop: Shop, timeline: Timeline, task: Records, start: int, times: int) -> None:
    """Add the task's heights to their counters, or take them off with `times` of -1."""
    for number in range(task.demand, task.demand + task.demands):
        demand, slot = shop.demands[number], start
        stop, height = min(later(shop, demand.hold, start), end_of(timeline)), demand.height * np.uint64(times)
        while slot < stop:
            word, mask, carry = np.uint64(slot >> 6), _mask(slot, stop), np.uint64(0)
            for digit in range(np.uint64(demand.lanes)):
                bits, added = timeline[word, demand.lane + digit], mask * (height >> digit & _ONE)
                timeline[word, demand.lane + digit] = bits ^ added ^ carry
                carry = bits & added | carry & (bits | added)
            slot = (slot | 63) + 1


@inlined
def _mask(slot: int, stop: int) -> np.uint64:
    """The bits from `slot` up to `stop`, within the word of `slot`."""
    return (_ALL << np.uint64(slot & 63)) & (_ALL >> np.uint64(max((slot | 63) + 1 - stop, 0)))


@inlined
def book(shop: Shop, timeline: Timeline, task: Records, slot: int) -> int:
    """Returns the slot in which the task has left."""
    if task.demands:
        _count_demands(shop, timeline, task, slot, 1)
    leaves = later(shop, task.hold, slot)
    stop = min(leaves, end_of(timeline))
    while slot < stop and task.lanes:
        word, mask, lane = np.uint64(slot >> 6), _mask(slot, stop), np.uint64(task.lane)
        for _ in range(task.lanes - 1):
            timeline[word, lane] |= timeline[word, lane + np.uint64(1)] & mask
            lane += np.uint64(1)
        timeline[word, lane] |= mask
        slot = (slot | 63) + 1
    return leaves


@kernel
def unbook(shop: Shop, timeline: Timeline, task: Records, slot: int) -> None:
    if task.demands:
        _count_demands(shop, timeline, task, slot, -1)
    stop = min(later(shop, task.hold, slot), end_of(timeline))
    while slot < stop and task.lanes:
        word, mask = slot >> 6, _mask(slot, stop)
        for lane in range(np.int64(task.lane) + task.lanes - 1, np.int64(task.lane), -1):
            timeline[word, lane] = timeline[word, lane] & ~mask | timeline[word, lane - 1] & mask
        timeline[word, task.lane] &= ~mask
        slot = (slot | 63) + 1


@inlined
def copy_slots(source: Timeline, target: Timeline, first: int, stop: int) -> None:
    for word in range(np.uint64(first >> 6), np.uint64(min((stop >> 6) + 1, len(source)))):
        for lane in range(np.uint64(source.shape[1])):
            target[word, lane] = source[word, lane]

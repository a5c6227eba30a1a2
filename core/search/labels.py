"""Labels, the bags that keep only undominated ones, and the queue that orders them."""

import numpy as np

from core.base.arrays import NONE
from core.base.jit import step
from core.search.state import Workspace


@step
def clear(work: Workspace) -> None:
    tally = work.tally[0]
    for label in range(tally.labels):
        work.bags[work.labels[label].bag] = NONE
    tally.labels = tally.queued = tally.settled = tally.found = 0
    tally.search = tally.search % (2**31 - 1) + 1
    tally.best_label = NONE
    tally.overflowed = False


@step
def add_to_bag(work: Workspace, bag: int, time: int, rides: int, rank: int) -> int:
    """Add a label, and drop those that it dominates. Returns NONE if it is itself dominated.

    A label dominates another if it is no worse in time, rides and rank.
    """
    previous, current = NONE, work.bags[bag]
    while current != NONE:
        other = work.labels[current]
        if other.time <= time and other.rides <= rides and other.rank <= rank:
            return NONE
        if time <= other.time and rides <= other.rides and rank <= other.rank:
            other.dominated = True
            if previous == NONE:
                work.bags[bag] = other.next_in_bag
            else:
                work.labels[previous].next_in_bag = other.next_in_bag
        else:
            previous = current
        current = other.next_in_bag
    number = new_label(work, bag, time, rides, rank)
    if number != NONE:
        work.labels[number].next_in_bag = work.bags[bag]
        work.bags[bag] = number
    return number


@step
def new_label(work: Workspace, bag: int, time: int, rides: int, rank: int) -> int:
    """Allocate a label without linking it into its bag. Returns NONE if there is no room."""
    tally = work.tally[0]
    number: int = tally.labels
    if number == tally.room:
        tally.overflowed = True
        return NONE
    tally.labels += 1
    label = work.labels[number]
    label.bag, label.time, label.rides, label.rank = bag, time, rides, rank
    label.dominated = False
    return number


@step
def push(work: Workspace, key: int, label: int) -> None:
    queue, tally = work.queue, work.tally[0]
    hole = np.uint64(tally.queued + 1)  # the heap starts at 1
    tally.queued += 1
    while hole > 1 and queue[hole >> np.uint64(1)].key > key:
        queue[hole] = queue[hole >> np.uint64(1)]
        hole >>= np.uint64(1)
    queue[hole].key, queue[hole].label = key, label


@step
def pop(work: Workspace) -> int:
    queue, tally = work.queue, work.tally[0]
    first: int = queue[1].label
    last = np.uint64(tally.queued)
    key, label = queue[last].key, queue[last].label
    tally.queued -= 1
    hole, child = np.uint64(1), np.uint64(2)
    while child < last:
        child += np.uint64(queue[child + np.uint64(1)].key < queue[child].key)
        if queue[child].key >= key:
            break
        queue[hole] = queue[child]
        hole, child = child, child + child
    queue[hole].key, queue[hole].label = key, label
    return first

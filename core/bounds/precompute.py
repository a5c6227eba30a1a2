"""Computing columns of bounds, a batch at a time, and packing them for the store."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from itertools import product

import numpy as np
import zstandard

from core.base.arrays import Array
from core.base.jit import hot_kernel
from core.bounds import q, time_to_go
from core.bounds.graph import TransitGraph, search_graph
from core.bounds.regions import (
    REGION,
    REGIONS_OF_STOPS,
    region_columns,
    regions_of_stops,
    split_into_regions,
)
from core.bounds.single import InverseGraph, inverse_of, least_costs
from core.bounds.time_to_go import FARTHEST_S, RIDE_COST_S, STEP_S
from core.model.network import Network
from core.text.translatable import translatable

# Columns take room in proportion to the square of the stops. A network with more stops than this
# stores a column for each region instead.
MAX_PRECOMPUTED_STOPS = 30_000
# A few columns are made one by one (single.py), but only on a large network. On a smaller one a
# sweep takes a millisecond or two, and using it leaves one kernel fewer to compile.
MIN_STOPS_TO_MAKE_SINGLY = 4500
MAX_COLUMNS_MADE_SINGLY = 4
THREADS = min(os.cpu_count() or 1, 8)
# The kinds of column: Q to a stop, and time bounds to a cell.
RIDES, TIMES = "q", "t"


def column_name(kind: str, number: int, backward: bool = False) -> str:
    return f"{kind.upper() if backward else kind}{number}"


def column_count(network: Network, kind: str) -> int:
    return network.served_count if kind == RIDES else int(network.stop_cells.max()) + 1


def batches(numbers: Sequence[int]) -> list[Sequence[int]]:
    return [numbers[start : start + q.BATCH] for start in range(0, len(numbers), q.BATCH)]


def sweep_columns(
    network: Network, graph: TransitGraph, kind: str, numbers: Sequence[int]
) -> Array:
    """The columns of a batch, as rows. `numbers` are stops for RIDES, and cells for TIMES."""
    if kind == RIDES:
        return q.q_columns(graph, np.array(numbers))
    cells = [np.flatnonzero(network.stop_cells == cell) for cell in numbers]
    return time_to_go.time_columns(graph, cells).reshape(len(cells), -1)


class ColumnMaker:
    """Makes columns on first use, by whichever method is quicker for the number wanted."""

    def __init__(self, network: Network, graph: TransitGraph) -> None:
        self._network, self.graph = network, graph

    @cached_property
    def _inverse(self) -> InverseGraph:
        return inverse_of(self.graph)

    def make(self, kind: str, numbers: Sequence[int]) -> Array:
        network = self._network
        if (
            len(numbers) > MAX_COLUMNS_MADE_SINGLY
            or network.served_count < MIN_STOPS_TO_MAKE_SINGLY
        ):
            return sweep_columns(network, self.graph, kind, numbers)
        costs = partial(least_costs, self.graph, self._inverse)
        if kind == RIDES:
            return np.array([costs(np.array([n]), 0, 1, q.UNREACHABLE) for n in numbers], np.uint8)
        with ThreadPoolExecutor(2) as pool:
            figures = [
                pool.submit(
                    costs, np.flatnonzero(network.stop_cells == cell), 1, ride_s, FARTHEST_S
                )
                for cell, ride_s in product(numbers, (0, RIDE_COST_S))
            ]
        steps = np.array([figure.result() // STEP_S for figure in figures], np.uint8)
        return steps.reshape(len(numbers), -1)


def packed(kind: str, numbers: Sequence[int], backward: bool, columns: Array) -> dict[str, bytes]:
    """Compress each column, and give it its name in the store."""
    if kind != RIDES:  # neighbours along a line differ little, and small differences compress well
        columns = np.diff(columns, prepend=np.uint8(0))
    compressor = zstandard.ZstdCompressor(level=1)
    return {
        column_name(kind, number, backward): compressor.compress(column.data)
        for number, column in zip(numbers, columns, strict=True)
    }


def unpack(kind: str, decompressed: bytes, column: Array) -> Array:
    """Restore a column from its decompressed bytes."""
    column.data[:] = decompressed
    if kind != RIDES:
        _add_up(column)
    return column


@hot_kernel
def _add_up(differences: Array) -> None:
    total = np.uint8(0)
    for index in range(len(differences)):
        total = np.uint8(total + differences[index])
        differences[index] = total


def precompute(
    network: Network, progress: Callable[[str], None] = lambda step: None
) -> Iterator[dict[str, bytes]]:
    """Yield every packed column, in batches, for both depart-at and arrive-by searches."""
    graphs = {backward: search_graph(network, backward) for backward in (False, True)}
    regions = split_into_regions(network) if network.served_count > MAX_PRECOMPUTED_STOPS else []
    if regions:
        yield {REGIONS_OF_STOPS: zstandard.compress(regions_of_stops(regions).tobytes())}

    def make_packed(kind: str, task: tuple[bool, Sequence[int]]) -> dict[str, bytes]:
        backward, numbers = task
        if kind == REGION:
            columns = region_columns(graphs[backward], [regions[number] for number in numbers])
        else:
            columns = sweep_columns(network, graphs[backward], kind, numbers)
        return packed(kind, numbers, backward, columns)

    with ThreadPoolExecutor(THREADS) as pool:
        for kind in [REGION] if regions else [RIDES, TIMES]:
            step = "computing_q" if kind == RIDES else "computing_times"
            tasks = [*product(graphs, batches(range(len(regions) or column_count(network, kind))))]
            for done, batch in enumerate(pool.map(partial(make_packed, kind), tasks)):
                progress(translatable(step, percent=100 * done // len(tasks) // 10 * 10))
                yield batch

"""A binary heap of numbers in a table. Row 0 holds the size."""

from policies.kernels.jit import inline
from policies.kernels.tables import Table


class Entry:
    key: float
    item: int


@inline
def size(heap: Table[Entry]) -> int:
    return heap[0].item


@inline
def clear(heap: Table[Entry]) -> None:
    heap[0].item = 0


@inline
def push(heap: Table[Entry], key: float, item: int) -> None:
    heap[0].item += 1
    hole = heap[0].item
    while hole > 1 and heap[hole >> 1].key > key:
        heap[hole].key, heap[hole].item = heap[hole >> 1].key, heap[hole >> 1].item
        hole >>= 1
    heap[hole].key, heap[hole].item = key, item


@inline
def pop(heap: Table[Entry]) -> int:
    """Take out the item with the least key."""
    least, last = heap[1].item, heap[0].item
    key, item = heap[last].key, heap[last].item
    heap[0].item = last - 1
    hole, child = 1, 2
    while child < last:
        child += heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[hole].key, heap[hole].item = heap[child].key, heap[child].item
        hole, child = child, 2 * child
    heap[hole].key, heap[hole].item = key, item
    return least

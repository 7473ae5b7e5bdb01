"""An assignment that grows along alternating paths."""

from collections import defaultdict
from collections.abc import Callable, Iterator

Tree = dict[int, int | None]
"""For each server reached, the one before it, or None if the new client may use it itself."""


class GrowingAssignment:
    """Clients and servers are numbers. Searches step between servers, however many clients wait."""

    def __init__(self, options: list[list[int]]) -> None:
        self.options = options
        self.load: defaultdict[int, int] = defaultdict(int)
        # movable[s][t] holds, as the keys of a dict, the clients on s that may also use t.
        self.movable: defaultdict[int, dict[int, dict[int, None]]] = defaultdict(dict)

    def layers(self, tree: Tree, passable: Callable[[int], bool]) -> Iterator[list[int]]:
        """Grow the tree breadth first, and yield the servers that are 0, 1, 2, ... moves away."""
        layer = list(tree)
        while layer:
            yield layer
            sources, layer = filter(passable, layer), []
            for source in sources:
                for target in self.movable[source]:
                    if target not in tree:
                        tree[target] = source
                        layer.append(target)

    def augment(self, client: int, tree: Tree, end: int) -> list[tuple[int, int]]:
        """Shift clients along the path to `end`. Returns (client, new server), the new one last."""
        self.load[end] += 1
        placed = []
        while (source := tree[end]) is not None:
            placed.append((self._take(source, end), end))
            end = source
        placed.append((client, end))
        for moved, server in placed:
            for other in self.options[moved]:
                if other != server:
                    self.movable[server].setdefault(other, {})[moved] = None
        return placed

    def _take(self, source: int, target: int) -> int:
        """Remove from `source` a client that may use `target`."""
        movable = self.movable[source]
        client, _ = movable[target].popitem()
        for other in self.options[client]:
            if other != source:
                movable[other].pop(client, None)
                if not movable[other]:
                    del movable[other]
        return client

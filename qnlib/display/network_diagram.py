"""Lay a network out in columns and draw it.

An arrow to the next column runs straight. Any other gets a lane of its own, above the stations
if it goes forward and below them if it goes back, so that its label has one meaning.
"""

import math

import numpy as np

from ..networks.model import Network, structure_of
from .figures import BookFigure
from .network_graph import Graph, Symbol, graph_of
from .palette import COLORS, GRAY, INK, TINT
from .sketch import CLEARING, Sketch, text_size

HALF, TRACK, LANE = 0.34, 0.12, 0.25  # inches: half a symbol; between risers; between lanes

Arrow = tuple[int, int]


def _columns(graph: Graph, first: list[int]) -> list[int]:
    """Each symbol's column: the longest way to it, among arrows that do not lead back."""
    order = list(first)
    for i in order:
        order += [b for a, b in sorted(graph.arrows) if a == i and b not in order]
    order += [i for i in range(len(graph.symbols)) if i not in order]
    column = [0] * len(order)
    pending = list(order)
    while pending:  # take a symbol that nothing pending leads to, if there is one
        free = [j for j in pending if not any((i, j) in graph.arrows for i in pending if i != j)]
        j = (free or pending)[0]
        pending.remove(j)
        sources = [i for i in order if i not in pending and i != j and (i, j) in graph.arrows]
        column[j] = max((column[i] + 1 for i in sources), default=0)
    return column


def _symbol(sketch: Sketch, symbol: Symbol, x: float, y: float) -> None:
    centre = x if symbol.servers == math.inf else x + HALF - 0.16
    if symbol.servers < math.inf:
        left, right = x - HALF, x - 0.04
        sketch.line(
            [(left, y + 0.13), (right, y + 0.13), (right, y - 0.13), (left, y - 0.13)],
            color=COLORS[0],
        )
        for slot in right - 0.075, right - 0.15:
            sketch.line([(slot, y - 0.13), (slot, y + 0.13)], color=COLORS[0])
    if symbol.servers == 1:
        sketch.line([(x - 0.04, y), (x + HALF, y)])
        sketch.circle((centre, y), 0.15, TINT, COLORS[0])
    else:
        left = x - HALF if symbol.servers == math.inf else x - 0.04
        for offset in (-0.1, 0.1) if symbol.servers == 2 else (-0.16, 0, 0.16):
            sketch.line(
                [
                    (left, y),
                    (centre - 0.07, y + offset),
                    (centre + 0.07, y + offset),
                    (x + HALF, y),
                ],
                width=0.8,
            )
            sketch.circle((centre, y + offset), 0.07, TINT, COLORS[0])
    sketch.text(np.array([x, y + 0.34]), symbol.name, weight="bold")
    sketch.text(
        np.array([x, y - 0.25 - text_size(symbol.detail, 8.5)[1] / 2]),
        symbol.detail,
        8.5,
        color=GRAY,
    )


class _Layout:
    """Where the symbols, their rails and the risers to the lanes go."""

    def __init__(self, graph: Graph, first: list[int]) -> None:
        self.graph, self.column = graph, _columns(graph, first)
        column = self.column
        self.members = [[i for i, c in enumerate(column) if c == k] for k in range(max(column) + 1)]
        self.straight = [(i, j) for i, j in graph.arrows if column[j] == column[i] + 1]
        far = [a for a in graph.arrows if a not in self.straight]
        # Unlabelled arrows from one column to one target share a lane.
        lanes: dict[object, list[Arrow]] = {}
        for i, j in sorted(far, key=lambda a: abs(column[a[0]] - column[a[1]])):
            lanes.setdefault((i, j) if graph.arrows[i, j] else (column[i], j, ""), []).append(
                (i, j)
            )
        self.lanes = list(lanes.values())
        below = 0.25 + max(text_size(s.detail, 8.5)[1] for s in graph.symbols)
        self.y = np.zeros(len(column))
        for members in self.members:
            self.y[members] = ((len(members) - 1) / 2 - np.arange(len(members))) * (below + 0.58)
        self.top, self.bottom = self.y.max() + 0.62, self.y.min() - below - 0.22
        self.x, self.rail_in, self.rail_out = np.zeros((3, len(self.members)))
        self.half = np.zeros(len(self.members))
        self.drop, self.rise = np.zeros((2, len(self.lanes)))
        edge = 0.0
        for k in range(len(self.members)):
            edge = self._place(k, edge)

    def up(self, lane: list[Arrow]) -> bool:
        return self.column[lane[0][1]] > self.column[lane[0][0]]

    def _tracks(self, k: int, end: int, into: np.ndarray) -> float:
        """Give each lane that starts (end 0) or ends (1) at column k a riser; return the width."""
        used = {True: 0, False: 0}
        crowded = len(self.members[k]) > 1
        for n, lane in enumerate(self.lanes):
            if self.column[lane[0][end]] == k:
                side = self.up(lane) and not crowded
                into[n] = TRACK * used[side]
                used[side] += 1
        return TRACK * max(used.values())

    def _place(self, k: int, edge: float) -> float:
        graph, members = self.graph, self.members[k]
        symbols = [graph.symbols[i] for i in members]
        widths = [max(text_size(s.name, 9.5)[0], text_size(s.detail, 8.2)[0]) / 2 for s in symbols]
        self.half[k] = max(HALF + 0.12, *(w + 0.04 for w in widths)) if symbols[0].servers else 0.05
        self.rail_in[k] = edge
        fed = k > 0 and any(i in graph.entries for i in members)
        self.x[k] = edge + 0.3 * fed + self._tracks(k, 1, self.rise) + self.half[k]
        leaves = any(i in graph.exits and not self.free_end(i) for i in members)
        self.rail_out[k] = self.x[k] + self.half[k] + self._tracks(k, 0, self.drop) + 0.25 * leaves
        onward = [a for a in self.straight if self.column[a[0]] == k]
        label = max((text_size(graph.arrows[a], 9)[0] for a in onward), default=0)
        slanted = any(self.y[i] != self.y[j] for i, j in onward)
        return self.rail_out[k] + (label + 0.1 if label else 0) + (0.4 if slanted else 0.0)

    def free_end(self, i: int) -> bool:
        return self.column[i] == len(self.members) - 1


def _draw_lanes(
    sketch: Sketch, layout: _Layout, reach_in: dict[int, float], reach_out: dict[int, float]
) -> None:
    spans: dict[tuple[bool, int], list[tuple[float, float]]] = {}
    for n, lane in enumerate(layout.lanes):
        (source, target), up = lane[0], layout.up(lane)
        a, b = layout.column[source], layout.column[target]
        start = layout.x[a] + layout.half[a] + layout.drop[n]
        end = layout.x[b] - layout.half[b] - layout.rise[n]
        low, high = sorted((start, end))
        level = next(
            k
            for k in range(len(layout.lanes))
            if all(high < p or low > q for p, q in spans.get((up, k), []))
        )
        spans.setdefault((up, level), []).append((low, high))
        y = layout.top + LANE * level if up else layout.bottom - LANE * level
        farthest = (min if up else max)(layout.y[i] for i, _ in lane)
        sketch.line([(start, farthest), (start, y), (end, y), (end, layout.y[target])], arrow=True)
        for i, _ in lane:
            reach_out[i] = max(reach_out.get(i, start), start)
            sketch.circle((start, layout.y[i]), 0.016, INK)
        reach_in[target] = min(reach_in.get(target, end), end)
        label = layout.graph.arrows[source, target]
        along = (0.12 + text_size(label, 9)[0] / 2) * (1 if up else -1)
        sketch.text(np.array([start + along, y]), label, bbox=CLEARING)


def _draw_ends(
    sketch: Sketch, layout: _Layout, reach_in: dict[int, float], reach_out: dict[int, float]
) -> None:
    """Arrows from and to the outside."""
    for i, label in layout.graph.entries.items():
        k, y, width = layout.column[i], layout.y[i], text_size(label, 9)[0]
        x = layout.rail_in[k]
        if k == 0:
            sketch.text(np.array([x - width / 2 - 0.08, y + 0.13]), label, color=COLORS[0])
            reach_in[i] = x - width - 0.12
        else:
            sketch.line([(x + 0.1, y - 0.38), (x + 0.1, y)], arrow=True, color=COLORS[0])
            sketch.text(np.array([x + 0.1, y - 0.47]), label, color=COLORS[0])
            reach_in[i] = min(reach_in.get(i, x + 0.1), x + 0.1)
    for i, label in layout.graph.exits.items():
        x, y, width = layout.rail_out[layout.column[i]], layout.y[i], text_size(label, 9)[0]
        if layout.free_end(i):
            sketch.line([(x, y), (x + width + 0.25, y)], arrow=True)
            sketch.text(np.array([x + width / 2 + 0.05, y + 0.13]), label)
        else:
            x -= 0.12
            sketch.line([(x, y), (x, y + 0.33)], arrow=True)
            sketch.text(np.array([x, y + 0.43]), label)
            sketch.circle((x, y), 0.016, INK)
        reach_out[i] = max(reach_out.get(i, x), x)


def draw_network(network: Network, alt: str | None) -> BookFigure:
    net, graph = structure_of(network), graph_of(network)
    junctions = [i for i, s in enumerate(graph.symbols) if not s.servers]
    thinking = [len(graph.symbols) - 1] if np.any(network.think_time) else []
    layout = _Layout(graph, (thinking or junctions or sorted(graph.entries) or [0])[:1])
    links = [
        f"{graph.symbols[i].name} to {graph.symbols[j].name} {text}".strip()
        for (i, j), text in graph.arrows.items()
    ]
    routes = f" Routes: {'; '.join(links)}." if links and not junctions else ""
    sketch = Sketch(alt or f"{net.title()}, with stations {', '.join(net.names)}.{routes}")
    reach_in: dict[int, float] = {}  # how far each symbol's rails must stretch
    reach_out: dict[int, float] = {}
    for i, j in layout.straight:
        a = np.array([layout.rail_out[layout.column[i]], layout.y[i]])
        b = np.array([layout.rail_in[layout.column[j]], layout.y[j]])
        sketch.line([a, b])
        reach_out[i], reach_in[j] = a[0], b[0]
        label = graph.arrows[i, j]
        crossing = any(len(layout.members[layout.column[n]]) == 1 for n in (i, j))
        spot = a + (b - a) * (0.55 if crossing or a[1] == b[1] else 0.28)
        if a[1] == b[1]:
            sketch.text(spot + (0, 0.11), label)
        else:
            sketch.text(spot, label, bbox=CLEARING)
    _draw_lanes(sketch, layout, reach_in, reach_out)
    _draw_ends(sketch, layout, reach_in, reach_out)
    for i, symbol in enumerate(graph.symbols):
        x, y = layout.x[layout.column[i]], layout.y[i]
        half = HALF if symbol.servers else 0
        if symbol.servers:
            _symbol(sketch, symbol, x, y)
        if i in reach_in:
            sketch.line([(reach_in[i], y), (x - half, y)], arrow=bool(half))
        if i in reach_out:
            sketch.line([(x + half, y), (reach_out[i], y)])
    low, high = np.min(sketch.extent, axis=0), np.max(sketch.extent, axis=0)
    if net.by_class or not net.traffic.is_open.all():
        sketch.text(np.array([(low[0] + high[0]) / 2, low[1] - 0.2]), net.title(), color=GRAY)
    return sketch.finish()

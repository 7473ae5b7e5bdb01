"""What a hunt's instances were like, so that a blind spot shows."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ratiolab.basics.figures import figure
from ratiolab.hunting.sketch import Sketch, Table

Spans = dict[str, tuple[float, float]]
"""The least and the most of each trait, such as "entries" or "values"."""


@dataclass
class Survey:
    """For each argument that may change, its spans over the instances that were not refused."""

    spans: dict[str, Spans] = field(default_factory=dict)

    def note(self, sketch: Sketch) -> None:
        for name, table in sketch.tables.items():
            self._widen(name, _traits(table))

    def absorb(self, other: "Survey") -> None:
        for name, spans in other.spans.items():
            self._widen(name, spans)

    def _widen(self, name: str, spans: Spans) -> None:
        known = self.spans.setdefault(name, {})
        for trait, (least, most) in spans.items():
            low, high = known.get(trait, (least, most))
            known[trait] = min(low, least), max(high, most)

    def varied(self) -> dict[str, str]:
        """Each argument that changed, with its spans in words."""
        changed = (
            name for name, spans in self.spans.items() if any(a < b for a, b in spans.values())
        )
        return {name: _in_words(self.spans[name]) for name in changed}


def _traits(table: Table) -> Spans:
    values, counts = table.values, {}
    if table.links:
        present = np.isfinite(values.reshape(len(values), len(values), -1)[:, :, 0]).sum()
        counts = {"nodes": len(values), "links": present // (1 + table.symmetric)}
    elif values.ndim and table.least == table.most:
        counts = {"members": len(table.figures)}
    elif values.ndim:
        counts = {"entries" if values.ndim == 1 else "rows": len(values)}
    spans: Spans = {trait: (float(count),) * 2 for trait, count in counts.items()}
    if table.least < table.most and len(table.figures):
        spans["values"] = float(table.figures.min()), float(table.figures.max())
    return spans


def _in_words(spans: Spans) -> str:
    def span(ends: Iterable[float]) -> str:
        return " to ".join(dict.fromkeys(map(figure, ends)))

    def phrase(trait: str, figures: str) -> str:
        if trait == "values":
            return f"values {figures}"
        one = trait.replace("ies", "y").removesuffix("s")
        return f"{figures} {one if figures == '1' else trait}"

    return ", ".join(phrase(trait, span(ends)) for trait, ends in spans.items())

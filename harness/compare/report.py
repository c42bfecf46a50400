"""Figures with their spread, and their ratios to their targets, as JSON and as Markdown."""

import dataclasses
import json
import math
from collections.abc import Sequence


@dataclasses.dataclass
class Figure:
    name: str
    unit: str
    value: float
    samples: int = 1
    least: float | None = None
    most: float | None = None

    def text(self) -> str:
        spread = (
            f" ({number(self.least)} to {number(self.most)}, of {self.samples:,})"
            if self.least is not None and self.most is not None
            else ""
        )
        return f"{number(self.value)} {self.unit}".strip() + spread


def percentile(name: str, unit: str, samples: Sequence[float], rank: int) -> Figure:
    """By nearest rank."""
    ordered = sorted(samples)
    return Figure(
        name, unit, ordered[math.ceil(len(ordered) * rank / 100) - 1], len(ordered), ordered[0], ordered[-1]
    )


def median(name: str, unit: str, samples: Sequence[float]) -> Figure:
    return percentile(name, unit, samples, 50)


def number(value: float) -> str:
    """To three digits, unless it is a count."""
    if isinstance(value, int):
        return f"{value:,}"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


@dataclasses.dataclass
class Row:
    measure: str
    figure: Figure
    against: Figure | None
    ratio: float | None
    target: str  # Of the ratio, or with none of the figure.
    met: bool | None


class Report:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        # For the plot: each store's gaps around its median move, as (start, length) in milliseconds.
        self.traces: dict[str, list[tuple[float, float]]] = {}

    def add(
        self,
        figure: Figure,
        against: Figure | None = None,
        at_most: float | None = None,
        at_least: float | None = None,
    ) -> None:
        # A brief window may hold no write at all, and then there is nothing to judge by.
        if against and against.value == 0:
            at_most = at_least = None
        ratio = figure.value / against.value if against and against.value else None
        judged = figure.value if ratio is None else ratio
        target, met = "", None
        if at_most is not None:
            target, met = f"at most {number(at_most)}", judged <= at_most
        if at_least is not None:
            target, met = f"at least {number(at_least)}", judged >= at_least
        self.rows.append(Row(figure.name, figure, against, ratio, target, met))
        print(line_of(self.rows[-1]), flush=True)

    def to_json(self, machine: dict[str, str]) -> str:
        return json.dumps(
            {
                "machine": machine,
                "rows": [dataclasses.asdict(row) for row in self.rows],
                "traces": self.traces,
            },
            indent=1,
        )

    def to_markdown(self) -> str:
        return "\n".join(
            [
                "| Measure | Baton | Against | Ratio | Target |",
                "|---|---|---|---|---|",
                *map(line_of, self.rows),
                "",
            ]
        )


def line_of(row: Row) -> str:
    against = f"{row.against.name}: {row.against.text()}" if row.against else ""
    verdict = {None: "", True: ": met", False: ": **missed**"}[row.met]
    ratio = "" if row.ratio is None else number(row.ratio)
    return f"| {row.measure} | {row.figure.text()} | {against} | {ratio} | {row.target}{verdict} |"

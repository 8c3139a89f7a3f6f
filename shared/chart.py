"""Geometry of a temperature chart, which `templates/chart.html` draws as SVG."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import groupby, pairwise
from statistics import median

from shared.series import Reading
from shared.times import from_us

LEFT, TOP, BOTTOM = 44, 12, 236
_MINUTE_US = 60_000_000


@dataclass(frozen=True)
class Line:
    probe: str
    path: str
    faults: list[float]


@dataclass(frozen=True)
class Chart:
    width: int
    lines: list[Line]
    temperatures: list[tuple[float, int]]
    times: list[tuple[float, str]]


def _stretches(readings: Sequence[Reading]) -> Iterator[list[tuple[int, float]]]:
    """Runs of sound readings. A fault, or a silence of three usual intervals and over a minute, ends a run."""
    gaps = [later.time_us - earlier.time_us for earlier, later in pairwise(readings)]
    longest = min(max(3 * median(gaps or [0]), _MINUTE_US), 10 * _MINUTE_US)
    stretch: list[tuple[int, float]] = []
    for reading in readings:
        value = reading.temperature_c
        if stretch and (value is None or reading.time_us - stretch[-1][0] > longest):
            yield stretch
            stretch = []
        if value is not None:
            stretch.append((reading.time_us, value))
    if stretch:
        yield stretch


def temperature_chart(probes: Mapping[str, Sequence[Reading]], zone: tzinfo | None, width: int) -> Chart | None:
    """Readings are in time order. Each column of pixels keeps its lowest and highest, so no peak is hidden."""
    every = [reading for readings in probes.values() for reading in readings]
    if not every:
        return None
    start = min(reading.time_us for reading in every)
    span = max(max(reading.time_us for reading in every) - start, _MINUTE_US)
    values = [value for reading in every if (value := reading.temperature_c) is not None]
    step = next((step for step in (10, 25, 50, 100, 200) if max(values, default=0) <= 6 * step), 250)
    low = step * math.floor(min([0, *values]) / step)
    high = step * math.ceil(max([step, *values]) / step)

    def x(time_us: int) -> float:
        return round(LEFT + (width - LEFT - 30) * (time_us - start) / span)

    def y(value_c: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (value_c - low) / (high - low), 1)

    def path(stretch: list[tuple[int, float]]) -> str:
        points = []
        for column, group in groupby(stretch, key=lambda point: x(point[0])):
            heights = [y(value) for _time, value in group]
            points += [f"{column} {height}" for height in sorted({min(heights), max(heights)}, key=heights.index)]
        return "M" + "L".join(points) + "h0"

    lines = [
        Line(
            probe,
            "".join(map(path, _stretches(readings))),
            sorted({x(r.time_us) for r in readings if r.temperature_c is None}),
        )
        for probe, readings in probes.items()
    ]
    count = width // 140
    clock = "%H:%M:%S" if span < 10 * _MINUTE_US else "%H:%M"
    moments = [start + span * index // count for index in range(count + 1)]
    times = [(x(moment), from_us(moment).astimezone(zone).strftime(clock)) for moment in moments]
    return Chart(width, lines, [(y(value), value) for value in range(low, high + 1, step)], times)

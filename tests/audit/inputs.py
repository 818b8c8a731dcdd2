"""Seeded maps of every awkward sort."""

import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from tests.helpers import UTM, frame, points

from .raw import Cells

SHAPES = ("plain", "skewed", "flat", "tied", "minute", "vast", "negative")
PATTERNS = ("hill", "none", "checks")
# For the outcome, two predictors, the classes' column, and then places and classes.
NAMES = {
    "plain": ("price", "income", "age", "use", "Ash", "Birch", "Cedar"),
    "stops": (
        "Av. rent.",
        "No. of St. Ives",
        "pop. dens.",
        "a.k.a.",
        "Dem. Rep. Congo",
        "St. J.",
        "U.S.",
    ),
    "digits": ("PM2.5", "1990", "age 15-64", "code 7", "12", "District 9", "3.5%"),
    "braces": ("{y}", "{0} %s", "{x!r}$", "{", "{side}", "}{", "$a_{1}$"),
    "html": ("<b>y</b>", "a&amp;b", 'x"</p>', "<i>", "</td>", "<script>", "R&D's"),
    "foreign": ("价格", "доход", "ηλικία", "שימוש", "東京", "Łódź", "ßeta"),
}
SIZE = 100  # of a square, in metres


@dataclass(frozen=True)
class Situation:
    seed: int = 0
    side: int = 9
    shape: str = "plain"
    pattern: str = "hill"
    names: str = "plain"
    has_gaps: bool = False
    has_islands: bool = False

    y, x, z, kind = (property(lambda self, at=at: NAMES[self.names][at]) for at in range(4))

    @property
    def labels(self):
        return np.array(NAMES[self.names][4:], dtype=object)

    @cached_property
    def rng(self):
        return np.random.default_rng(self.seed)

    def signal(self):
        """By square, row by row."""
        rows, columns = np.divmod(np.arange(self.side**2), self.side)
        if self.pattern == "checks":
            return 3.0 * (columns % 2) - 1.5
        slope = np.cos(np.pi * rows / self.side) + np.cos(np.pi * columns / self.side)
        return 2 * slope * (self.pattern == "hill")

    def noise(self):
        return self.rng.normal(size=self.side**2)

    def shaped(self, values):
        shapes = {
            "plain": lambda: 50 + 5 * values,
            "skewed": lambda: np.exp(1.5 * values),
            "flat": lambda: 1000 + 1e-3 * values,
            "tied": lambda: np.digitize(values, [-1, 1]) + 1.0,
            "minute": lambda: 1e-9 * (20 + values),
            "vast": lambda: 1e10 * (20 + values),
            "negative": lambda: values - 1,
        }
        return self.gapped(shapes[self.shape]())

    def gapped(self, values):
        is_lost = self.rng.random(len(values)) < 0.08 * self.has_gaps
        return np.where(is_lost, None if values.dtype == object else np.nan, values)

    def field(self):
        return self.shaped(self.signal() + self.noise())

    def classes(self):
        return np.digitize(self.signal() + self.noise(), [-0.8, 0.8])

    def areas(self):
        """Squares with labels that are not their positions."""
        count, rng = self.side**2, self.rng
        north, east = SIZE * np.array(np.divmod(np.arange(count), self.side))
        if self.has_islands:
            east[[0, count // 2]] = -3 * SIZE
        x, z, people = self.noise(), self.noise(), rng.integers(20, 3000, count)
        risk = np.exp(0.25 * self.signal()) / (500 if self.shape in ("minute", "tied") else 40)
        columns = {
            self.y: self.shaped(self.signal() + x + self.noise()),
            self.x: self.shaped(x),
            self.z: self.shaped(z),
            self.kind: self.gapped(self.labels[self.classes()]),
            "name": [f"{self.labels[at % 3]} {at + 200}" for at in range(count)],
            "people": people,
            "cases": self.gapped(rng.binomial(people, risk)),
            "due": people / 45,
        }
        squares = shapely.box(east, north, east + SIZE, north + SIZE)
        return frame(squares, **columns).set_axis(1000 - 3 * np.arange(count))

    def years(self, course):
        """With a column for each year, named in the list that comes too."""
        years = [str(2001 + at) for at in range(len(course))]
        columns = {
            year: self.shaped(level + self.signal() * strength + self.noise())
            for year, (level, strength) in zip(years, course, strict=True)
        }
        return self.areas().assign(**columns), years

    def incidents(self, days=1096):
        count, rng, width = 8 * self.side**2, self.rng, self.side * SIZE
        xy = rng.uniform(0, width, (count, 2))
        crowd = count // 3 * (self.pattern == "hill")
        xy[:crowd] = rng.normal(0.3 * width, 0.05 * width, (crowd, 2)).clip(1, width - 1)
        is_west = (xy[:, 0] < width / 3) * (self.pattern != "none")
        columns = {
            self.y: self.shaped(2 * is_west + rng.normal(size=count)),
            self.kind: self.gapped(
                self.labels[
                    np.where(is_west & (rng.random(count) < 0.7), 0, rng.integers(0, 3, count))
                ]
            ),
            "hurt": rng.integers(0, 4, count),
            "date": pd.Timestamp("2018-01-01") + pd.to_timedelta(rng.integers(0, days, count), "D"),
        }
        return points(xy, **columns)

    def cells(self, values, size=30):
        values = np.asarray(values, dtype=float).reshape(self.side, self.side)
        transform = (size, 0, 0, 0, -size, size * self.side)
        return Cells(values, transform, UTM, (values, {"cell_size": size, "crs": UTM}))


def situations(question):
    """Endless, and the same everywhere. Hypothesis would mix in constants from loaded modules."""
    draw = random.Random(question)
    while True:
        yield Situation(
            draw.randrange(1000),
            *map(draw.choice, ([9, 3, 4, 6, 11], SHAPES, PATTERNS, list(NAMES))),
            has_gaps=draw.random() < 0.5,
            has_islands=draw.random() < 0.5,
        )

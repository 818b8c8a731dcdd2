"""Compiled counting for several columns, or within strata."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel


@kernel
def running_sums(table: Array, firsts: Array) -> None:
    for channel in range(len(table)):
        for stratum in range(len(firsts) - 1):
            for row in range(firsts[stratum] + 1, firsts[stratum + 1]):
                for draw in range(table.shape[2]):
                    table[channel, row, draw] += table[channel, row - 1, draw]


@kernel
def count_channels(
    drawn: Array,
    running: Array,
    site_runs: Array,
    runs: Array,
    weights: Array,
    site_hits: Array,
    hits: Array,
    factors: Array,
    limits: Array,
    sums: Array,
    tails: Array,
) -> None:
    """`hits` are the cells of the table in which each site drew itself."""
    channels, draws, is_product = len(drawn), drawn.shape[2], factors.shape[1] == 0
    for site in range(len(tails)):
        for lane in range(2 if is_product else 1):
            for draw in range(draws):
                sums[lane, draw] = 0.0
        for channel in range(channels):
            lane, factor = (channel, 1.0) if is_product else (0, factors[site, channel])
            for run in range(site_runs[site], site_runs[site + 1]):
                link, count, first = runs[run, 0], runs[run, 1], runs[run, 2]
                if runs[run, 3]:
                    weight, last = factor * weights[link], first + count - 1
                    for draw in range(draws):
                        sums[lane, draw] += weight * running[channel, last, draw]
                else:
                    for step in range(count):
                        weight, row = factor * weights[link + step], first + step
                        for draw in range(draws):
                            sums[lane, draw] += weight * drawn[channel, row, draw]
                if runs[run, 4]:
                    for hit in range(site_hits[site], site_hits[site + 1]):
                        row, draw = divmod(hits[hit], draws)
                        if row < first + count:
                            change = drawn[channel, first + count, draw] - drawn[channel, row, draw]
                            sums[lane, draw] += factor * weights[link + row - first] * change
        if is_product:
            for draw in range(draws):
                sums[0, draw] *= sums[1, draw]
        low, high, above, below = limits[site, 0], limits[site, 1], 0, 0
        for draw in range(draws):
            above += sums[0, draw] >= low
            below += sums[0, draw] <= high
        tails[site, 0], tails[site, 1] = above, below

"""Each row of a field, given a few earlier ones."""

import math

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel


@helper
def _correlation(points: Array, lengths: Array, is_smooth: bool, i: int, j: int) -> float:
    """Exponential, or Matérn's of order 3/2. Lengths may differ by place, as Paciorek has it."""
    squares = 0.0
    for axis in range(points.shape[1]):
        squares += (points[i, axis] - points[j, axis]) ** 2
    mean_square = (lengths[i] ** 2 + lengths[j] ** 2) / 2
    r, overlap = math.sqrt(squares / mean_square), lengths[i] * lengths[j] / mean_square
    if points.shape[1] == 3:
        overlap *= math.sqrt(overlap)
    return overlap * math.exp(-r) * (1 + r if is_smooth else 1)


@kernel
def fill_whitening(
    points: Array,
    lengths: Array,
    noise: Array,
    share: float,
    is_smooth: bool,
    members: Array,
    work: Array,
    found: Array,
) -> None:
    """Each row of `members` has some earlier rows, after any -1, and last the row itself.

    `found` gets the weights that turn their values into the last one's standardised surprise.
    """
    size = members.shape[1]
    for row in range(members.shape[0]):
        first = 0
        while members[row, first] < 0:
            found[row, first] = 0.0
            first += 1
        for a in range(first, size):  # Cholesky's factor, row by row
            i = members[row, a]
            for b in range(first, a):
                total = share * _correlation(points, lengths, is_smooth, i, members[row, b])
                for c in range(first, b):
                    total -= work[a, c] * work[b, c]
                work[a, b] = total * work[b, b]
            total = share + (1 - share) * noise[i]
            for c in range(first, a):
                total -= work[a, c] ** 2
            work[a, a] = 1 / math.sqrt(max(total, 1e-12))
        for a in range(size - 1, first - 1, -1):  # the last row of its inverse
            total = 1.0 if a == size - 1 else 0.0
            for b in range(a + 1, size):
                total -= work[b, a] * found[row, b]
            found[row, a] = total * work[a, a]

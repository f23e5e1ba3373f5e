"""Judges squares at the rims of components in Arb, by the multiplier of their cycle.

Each line of the input has the corner of a square in units of 2^-48, a point near a cycle, its period, and
whether the program has proven the whole square to be in the set.
"""

import sys
from collections import Counter

from flint import acb, arb, ctx  # type: ignore[import-not-found, unused-ignore]

ctx.prec = 400


def over_period(z: acb, c: acb, period: int) -> tuple[acb, acb]:
    slope = acb(1)
    for _ in range(period):
        z, slope = z * z + c, 2 * z * slope
    return z, slope


def attracts(z: acb, c: acb, period: int) -> bool:
    """Whether the cycle near z attracts. The interval form of Newton's method proves where it is."""
    for _ in range(60):
        image, slope = over_period(z, c, period)
        z = (z - (image - z) / (slope - 1)).mid()
    box = z + acb(arb(0, 1e-60), arb(0, 1e-60))
    multiplier = over_period(box, c, period)[1]
    assert box.contains(z - (over_period(z, c, period)[0] - z) / (multiplier - 1))
    assert abs(multiplier) < 1 or abs(multiplier) > 1
    return bool(abs(multiplier) < 1)


seen = Counter[tuple[str, str]]()
for x, y, re, im, period, ours in map(str.split, sys.stdin):
    # Just within the corners, since a corner may lie on the rim itself.
    corners = [(acb(int(x), int(y)) + acb(a, b)) * arb(2) ** -48 for a in (1e-9, 1 - 1e-9) for b in (1e-9, 1 - 1e-9)]
    inside = sum(attracts(acb(float(re), float(im)), c, int(period)) for c in corners)
    seen[ours, "inside" if inside == 4 else "across" if inside else "outside"] += 1
print(dict(seen))
assert seen["true", "across"] == seen["true", "outside"] == 0
assert min(seen["true", "inside"], seen["false", "across"], seen["false", "outside"]) > 40

#!/usr/bin/env python3
"""Repeats a coarse enclosure of the area of the Mandelbrot set, as docs/enclose.md derives it.

Usage: enclose_in_arb.py [LEVEL [RISK]]. The cells have the side 2^-LEVEL, and the defaults are 7 and
1e-15. It needs `pip install python-flint`, and shares no code with the program.
"""

import secrets
import sys
from collections import Counter

from flint import acb, arb, ctx  # type: ignore[import-not-found, unused-ignore]

# A midpoint and a radius. Arb's own boxes would grow by up to √2 in each turn of an orbit.
Disc = tuple[acb, arb]


def step(z: Disc, c: Disc) -> Disc:
    image = z[0] * z[0] + c[0]
    return image.mid(), ((2 * abs(z[0]) + z[1]) * z[1] + c[1] + image.rad()).upper()


def is_trapped(c: Disc, centre: acb, period: int) -> bool:
    """Whether so many steps map some disc about this centre into itself."""
    for radius in (arb(2) ** -bits for bits in (4, 10, 20)):
        z = (centre, radius)
        for _ in range(period):
            z = step(z, c)
        if abs(z[0] - centre) + z[1] < radius:
            return True
    return False


def judge(x: int, y: int, bits: int, limit: int) -> str:
    """What is proven of the whole square [x, x + 1] × [y, y + 1] / 2^bits. Arb's < holds only if proven."""
    ctx.prec = bits + 32
    side = arb(2) ** -bits
    c = (acb(2 * x + 1, 2 * y + 1) * side / 2, side * 0.75)
    w = c[0] - 0.25
    if 2 * (abs(w) + c[1]) ** 2 + w.real + c[1] < abs(w) - c[1] or abs(c[0] + 1) + c[1] < 0.25:
        return "Member"
    z, mark, marked = (acb(0), arb(0)), 9j, 0
    for n in range(1, limit + 1):
        z = step(z, c)
        if abs(z[0]) - z[1] > 2:
            return "Escaped"
        if not z[1] < 0.25:
            return "Blurred"
        if abs(complex(z[0]) - mark) < 1e-9:
            if is_trapped(c, z[0], n - marked):
                return "Member"
            mark = 9j
        if n.bit_count() == 1:
            mark, marked = complex(z[0]), n
    return "Undecided"


def judge_random_point(x: int, y: int, bits: int) -> str:
    """A uniform point of the square, with more digits for as long as they may help."""
    for more in (64, 64, 128):
        x, y, bits = x << more | secrets.randbits(more), y << more | secrets.randbits(more), bits + more
        if (verdict := judge(x, y, bits, 8192)) != "Blurred":
            return verdict
    return "Undecided"


def count(x: int, y: int, bits: int, level: int) -> Counter[str]:
    verdict = judge(x, y, bits, 64)
    if verdict in ("Member", "Escaped"):
        return Counter({verdict: 2 * 4 ** (level - bits)})
    if bits < level:
        return sum((count(2 * x + k % 2, 2 * y + k // 2, bits + 1, level) for k in range(4)), Counter())
    pair = [judge_random_point(x, y, bits) for _ in range(2)]
    return Counter(pair + ["Mixed"] * (pair.count("Member") == 1))


def enclose(level: int, risk: str) -> list[arb]:
    """The lower and the upper bound on the area, and the upper bound on that of the boundary."""
    counts = sum((count(x, y, 0, level) for x in range(-2, 2) for y in range(2)), Counter[str]())
    exponent, members, unproven = (5 / arb(risk)).log(), counts["Member"], counts["Undecided"]

    def most_mean(seen: int) -> arb:
        return ((seen + exponent / 2).sqrt() + (exponent / 2).sqrt()) ** 2

    deviation = (2 * most_mean(counts["Mixed"] + unproven) * exponent).sqrt() + exponent / 3
    bounds = [members - deviation, members + unproven + deviation, most_mean(unproven)]
    return [bound / 4**level for bound in bounds]


if __name__ == "__main__":
    try:
        level, risk = sys.argv[1:] + ["7", "1e-15"][len(sys.argv) - 1 :]
        if not (0 <= int(level) <= 16 and 0 < float(risk) < 1):
            raise ValueError
    except ValueError:
        sys.exit("give a level from 0 to 16, and a risk between 0 and 1")
    lower, upper, boundary = (bound * 10**6 for bound in enclose(int(level), risk))
    millionths = [lower.lower().floor(), upper.upper().ceil(), boundary.upper().ceil()]
    print("{:.6f} <= area <= {:.6f}; boundary <= {:.6f}".format(*(float(it) / 1e6 for it in millionths)))
    print(f"The chance that any of these is wrong is at most {risk}.")

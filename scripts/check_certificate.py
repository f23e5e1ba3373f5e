#!/usr/bin/env python3
"""Checks a certificate of `mandelarea certify`, and prints the lower bound that it proves.

It needs `pip install python-flint`, and shares no code with the program. The exit status is 1 if a
row is refused, or if the bound is less than BOUND.
"""

import argparse
import csv
import math
import os
import random
import sqlite3
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from decimal import Decimal
from fractions import Fraction

from flint import acb, acb_series, arb, ctx, fmpq  # type: ignore[import-not-found, unused-ignore]

# The line, the period, the disc's centre and radius, the terms and the area.
Row = tuple[int, int, float, float, float, int, str]
# e^-21 is under 1e-9, the risk of a sample.
EXPONENT = 21


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise ValueError(complaint)


def orbit(c: acb, period: int) -> tuple[acb, acb, bool]:
    """z_p, its derivative by c, and whether no earlier z_n can be 0."""
    z, slope, is_least = c, acb(1), True
    for _ in range(period - 1):
        z, slope, is_least = z * z + c, 2 * z * slope + 1, is_least and not z.contains(0)
    return z, slope, is_least


def nucleus(centre: acb, radius: arb, period: int) -> acb:
    """A box within the given disc that holds a nucleus of exactly this period."""
    c = centre
    for _ in range(ctx.prec.bit_length()):
        z, slope, _ = orbit(c, period)
        c = (c - z / slope).mid()
    error = arb(0, arb(2) ** (-ctx.prec // 2))
    box = c + acb(error, error)
    _, slope, is_least = orbit(box, period)
    # A Newton step that maps a box into itself proves a root in it.
    require(box.contains_interior(c - orbit(c, period)[0] / slope), "no nucleus is proven")
    require(is_least, "the period is not the least")
    require(abs(box - centre) < radius, "the nucleus is not in its disc")
    return box


def partial_area(c0: acb, period: int, terms: int) -> arb:
    """π Σ k |a_k|², where c = Σ a_k λ^k has a cycle through t with the multiplier λ."""
    c, t, slope = [c0], [acb(0)], orbit(c0, period)[1]
    for k in range(1, terms + 1):
        ctx.cap = k + 1
        parameter, product = acb_series(c), acb_series([2])
        z = acb_series(t) ** 2 + parameter
        for _ in range(period - 1):
            z, product = z * z + parameter, 2 * z * product
        t.append((1 / product)[k - 1])  # λ = t × product
        c.append((t[k] - z[k]) / slope)  # z = t
    return arb.pi() * sum((k * abs(a) ** 2 for k, a in enumerate(c)), arb(0))


def prove(row: Row) -> None:
    line, period, re, im, radius, terms, area = row
    # A box grows by up to half a bit more than the true error in each step.
    ctx.prec = (terms + 2) * (period + 64)
    try:
        found = partial_area(nucleus(acb(re, im), arb(radius), period), period, terms)
        require(arb(fmpq(*Decimal(area).as_integer_ratio())) <= found, "the area is too large")
    except (ValueError, ArithmeticError) as error:
        raise ValueError(f"line {line}: {error}") from error


def prove_all(rows: Iterable[Row], jobs: int) -> int:
    """Gives the number of rows. Only a few wait at a time, so that memory stays bounded."""
    waiting: set[Future[None]] = set()
    proven, reported = 0, time.monotonic()
    with ProcessPoolExecutor(jobs) as pool:
        for row in rows:
            waiting.add(pool.submit(prove, row))
            if len(waiting) > 2 * jobs:
                done, waiting = wait(waiting, return_when=FIRST_COMPLETED)
                proven += len([future.result() for future in done])
            if time.monotonic() > reported + 60:
                reported = time.monotonic()
                print(f"{proven:,} rows are proven", file=sys.stderr)
        return proven + len([future.result() for future in waiting])


def read(path: str) -> Iterator[Row]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        for line, row in enumerate(csv.DictReader(file), 2):
            try:
                period, terms, area = int(row["period"]), int(row["terms"]), Decimal(row["area"])
                re, im, radius = (float(row[key]) for key in ("re", "im", "radius"))
                require(period > 2, "periods 1 and 2 are counted already")
                require(period <= 1 << 20 and 0 < terms <= 64, "the period or the terms are out of range")
                require(abs(re) < 4 and abs(im) < 4 and 0 < radius < 4, "the disc is out of range")
                require(im == 0 or im > radius, "the disc is neither real nor above the axis")
                require(0 <= area < 1 and area.adjusted() > -400, "the area is out of range")
            except ArithmeticError as error:
                raise ValueError(f"line {line}: the area is no number") from error
            except (ValueError, TypeError, KeyError) as error:
                raise ValueError(f"line {line}: {error}") from error
            yield line, period, re, im, radius, terms, str(area)


def require_distinct(table: sqlite3.Connection) -> None:
    """Sweeps each period from left to right. The slack is far more than any rounding here."""
    behind: list[Row] = []
    for row in table.execute("SELECT * FROM rows ORDER BY period, re - radius"):
        line, period, re, im, radius = row[:5]
        behind = [it for it in behind if it[1] == period and it[2] + it[4] + 1e-14 > re - radius]
        for other, _, other_re, other_im, other_radius, *_ in behind:
            gap = max(abs(Fraction(a) - Fraction(b)) for a, b in ((re, other_re), (im, other_im)))
            is_apart = gap > Fraction(radius) + Fraction(other_radius)
            require(is_apart, f"lines {other} and {line} may be the same component")
        behind.append(row)


def counted(row: Row) -> Fraction:
    """With its mirror image."""
    return Fraction(row[6]) * (1 if row[3] == 0 else 2)


def check(path: str, sample: int | None, jobs: int) -> tuple[Fraction, str]:
    """The bound, and a remark on what it rests on."""
    # A database with no name lies in a temporary file, and sorts there.
    table = sqlite3.connect("")
    table.execute("CREATE TABLE rows (line, period, re, im, radius, terms, area)")
    rows = table.executemany("INSERT INTO rows VALUES (?, ?, ?, ?, ?, ?, ?)", read(path)).rowcount
    require_distinct(table)
    octaves: dict[int, tuple[int, Fraction]] = {}
    for area in map(counted, table.execute("SELECT * FROM rows")):
        number, total = octaves.get(octave := math.frexp(area)[1], (0, Fraction(0)))
        octaves[octave] = (number + 1, total + area)
    # The cardioid and the disc have the area 7π/16.
    claimed = sum((total for _, total in octaves.values()), Fraction(7, 16) * Fraction("3.14159265358979"))
    if sample is None or sample >= rows:
        prove_all(table.execute("SELECT * FROM rows"), jobs)
        return claimed, ""
    # Rows that are drawn with the chance area / threshold all miss a false area F with at most e^(−F / threshold).
    threshold = Fraction(1, 1 << 80)
    while sum(min(Fraction(number), total / threshold) for number, total in octaves.values()) > sample:
        threshold *= 2
    luck = random.SystemRandom()
    drawn = (row for row in table.execute("SELECT * FROM rows") if luck.random() * threshold < counted(row))
    return claimed - EXPONENT * threshold, (
        f", but for a risk of 1e-9\nAll {rows:,} rows are distinct, and a sample of {prove_all(drawn, jobs):,} is proven. It has every"
        f" row over {float(threshold):.1e}, and\nwould have met a false one if those claimed {float(EXPONENT * threshold):.1e} together."
    )


if __name__ == "__main__":
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("bound", metavar="BOUND", nargs="?", type=Fraction, help="a bound to confirm")
    parser.add_argument("--sample", metavar="N", type=int, help="prove a random sample of up to about N rows")
    parser.add_argument("--jobs", metavar="N", type=int, default=cores or 1, help="processes [default: all cores]")
    given = parser.parse_args()
    if given.jobs < 1 or (given.sample is not None and given.sample < 1):
        parser.error("--sample and --jobs must be at least 1")
    try:
        bound, remark = check(given.file, given.sample, given.jobs)
        require(given.bound is None or bound >= given.bound, "the sum falls short")
    except (ValueError, OSError, csv.Error, sqlite3.Error) as refusal:
        sys.exit(f"refused: {refusal}")
    print(f"the area is at least {max(0, int(bound * 10**9)) / 10**9:.9f}{remark}")

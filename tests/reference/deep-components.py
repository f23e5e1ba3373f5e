"""Writes deep-components.csv with mpmath, in 80 digits.

It shares no formula with the program beyond the definition: c(λ) is found at points of the circle
|λ| = 1/2 by the secant method, its coefficients by a Fourier transform, and the area is π Σ n |aₙ|².
"""

from collections.abc import Callable

from mpmath import expjpi, findroot, fsum, mp, mpc, nstr, pi

mp.dps = 80
POINTS, RADIUS = 32, mp.mpf(1) / 2
STARTS = [
    (12, "-1.24581281757066", "0.3445350451989993"),
    (16, "-1.9999999965530804", "0"),
    (16, "0.002377302010540675", "1.0066804218065104"),
    (19, "-1.996044553320446", "0"),
    (20, "-1.9854628775217575", "0.0007274164185852987"),
    (20, "-1.9999999999865355", "0"),
    (126, "0.13861580401776646", "0.6060167422354085"),
    (374, "0.37873804508314335", "0.2484085243860388"),
    (522, "-0.6795154562998961", "0.3490224780991838"),
]


def around(z: mpc, c: mpc, period: int) -> tuple[mpc, mpc]:
    slope = 1
    for _ in range(period):
        z, slope = z * z + c, 2 * z * slope
    return z, slope


def multiplier(c: mpc, period: int) -> mpc:
    z = 0
    for _ in range(8):
        image, slope = around(z, c, period)
        z -= (image - z) / (slope - 1)
    return slope


def solve(function: Callable[[mpc], mpc], start: mpc, step: float) -> mpc:
    return findroot(function, (start, start + step), tol=1e-45, maxsteps=40, verify=False)


def print_row(period: int, start: mpc) -> None:
    nucleus = solve(lambda c: around(0, c, period)[0], start, 1e-30)
    size = 1e-30 / multiplier(nucleus + 1e-30, period)
    turns = [expjpi(mp.mpf(2 * k) / POINTS) for k in range(POINTS)]

    def point(at: mpc) -> mpc:
        return solve(lambda x: multiplier(nucleus + size * x, period) - at, 0.8 * at, 0.01)

    circle = [size * point(RADIUS * turn) for turn in turns]

    def a(n: int) -> mpc:
        return fsum(c * turn**-n for c, turn in zip(circle, turns)) / (POINTS * RADIUS**n)

    area = pi * fsum(n * abs(a(n)) ** 2 for n in range(1, POINTS))
    print(period, nstr(nucleus.real, 20), nstr(nucleus.imag, 20), nstr(area, 15), sep=",")


print("period,re,im,area")
for period, re, im in STARTS:
    print_row(period, mpc(re, im))

"""Judges points again in Arb. Each line of the input has the parts of one, times 2^960, and its verdict."""

import sys
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "scripts"))
from enclose_in_arb import judge

pairs = Counter((ours, judge(int(x), int(y), 960, 1 << 17)) for x, y, ours in map(str.split, sys.stdin))
print(dict(pairs))
# Without Newton's method, a cycle that barely attracts is not found in time.
unconfirmed = pairs.pop(("Member", "Undecided"), 0)
assert all(ours == arb for ours, arb in pairs)
assert pairs["Escaped", "Escaped"] > 100 and pairs["Member", "Member"] > max(100, 10 * unconfirmed)

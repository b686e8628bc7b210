"""python -m benchmarks.cold_formed [compression | bending]: classes and end conditions, beside cufsm-rs-py.

verifem runs as a user runs it, and bounds its own error. The peer has no bar, so it is given the cheapest mesh and the
fewest terms that come within the same accuracy, and the search for those is not timed.
"""

import os
import sys
import time
from functools import cache, partial
from itertools import cycle
from typing import NamedTuple

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("RAYON_NUM_THREADS", "1")

import numpy as np

import verifem

E, NU = 210_000.0, 0.3
NAMES = ("local", "distortional")
STRESSES = ("compression", "bending")
ACCURACIES = (1e-3, 1e-4)
MEMBER_RUNS = (1, 4), (1, 8), (2, 4), (2, 8), (1, 16), (3, 8), (2, 16), (4, 8), (3, 16), (2, 32), (4, 32)
"""These are the peer's finenesses and numbers of terms, in the order of their cost."""


def _symmetric(h, *half):
    """Return a line that is symmetric about half its height, from its lower half."""
    return [*half, *(complex(point).conjugate() + h * 1j for point in half[::-1])]


def _zed(h, b, lip):
    return [b + lip, b, 0, h * 1j, h * 1j - b, h * 1j - b - lip]


SHAPES = {
    "channel 200×75×20×2": (_symmetric(200, 75 + 20j, 75, 0), 2),
    "channel 200×50×15×1.5": (_symmetric(200, 50 + 15j, 50, 0), 1.5),
    "channel 120×80×15×1": (_symmetric(120, 80 + 15j, 80, 0), 1),
    "channel 100×60×8×2.5": (_symmetric(100, 60 + 8j, 60, 0), 2.5),
    "channel 90×40×12×1": (_symmetric(90, 40 + 12j, 40, 0), 1),
    "channel 300×90×25×3": (_symmetric(300, 90 + 25j, 90, 0), 3),
    "channel 150×35×10×1.2": (_symmetric(150, 35 + 10j, 35, 0), 1.2),
    "plain channel 100×50×2": (_symmetric(100, 50, 0), 2),
    "zed 200×65×20×1.8": (_zed(200, 65, 20j), 1.8),
    "zed 250×70, sloping lips": (_zed(250, 70, 15 + 18j), 2),
    "zed 140×55×7×2": (_zed(140, 55, 7j), 2),
    "hat 100×60×20×1.2": (_symmetric(100, 60 - 20j, 60, 0), 1.2),
    "hat 60×80×15×1.5": (_symmetric(60, 80 - 15j, 80, 0), 1.5),
    "rack upright 90×75×1.8": (_symmetric(90, 75 + 15j, 45 + 15j, 45, 0), 1.8),
    "channel with return lips": (_symmetric(160, 58 + 20j, 70 + 20j, 70, 0), 1.4),
    "sigma 220×65×20×1.6": (_symmetric(220, 65 + 20j, 65, 0, 45j, 16 + 61j), 1.6),
}


class Profile(NamedTuple):
    points: np.ndarray
    t: float
    bent: bool

    @property
    def depth(self):
        return float(self.points.imag.max() + self.points.imag.min())

    @property
    def size(self):
        return float(max(np.ptp(self.points.real), np.ptp(self.points.imag)))


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def ours(profile, measures, accuracy):
    model = {"kind": "profile", "thickness": profile.t, "material": {"E": E, "nu": NU}}
    model |= {"points": [[p.real, p.imag] for p in profile.points]}
    model |= {"stress": f"1 - 2 * y / {profile.depth}" if profile.bent else -1}
    checks = [verifem.Check(measure=measure, tolerance=f"{1000 * accuracy}%") for measure in measures]
    return verifem.check(verifem.Case(model=model, checks=checks), jobs=1).cases[0]


def peer_model(profile, fineness):
    """Each wall has a strip for each quarter of the section's size, times the fineness."""
    import cufsm_rs

    counts = fineness * np.ceil(4 * np.abs(np.diff(profile.points)) / profile.size).astype(int)
    edges = np.concatenate([*(i + np.arange(n) / n for i, n in enumerate(counts)), [len(counts)]])
    nodes = np.interp(edges, range(len(profile.points)), profile.points)
    stresses = 2 * nodes.imag / profile.depth - 1 if profile.bent else np.ones(len(nodes))
    return cufsm_rs.Model(
        prop=[[100, E, E, NU, NU, E / (2 + 2 * NU)]],
        node=[[i + 1, node.real, node.imag, 1, 1, 1, 1, stresses[i]] for i, node in enumerate(nodes)],
        elem=[[i, i, i + 1, profile.t, 100] for i in range(1, len(nodes))],
    )


def _vertex(solve, lengths):
    """Return the length at which a curve is lowest, by parabolas through ever closer points."""
    for _ in range(2):
        values, logarithms = solve(lengths).curve, np.log(lengths)
        i = int(np.clip(np.nanargmin(values), 1, len(values) - 2))
        a, b, _ = np.polyfit(logarithms[i - 1 : i + 2], values[i - 1 : i + 2], 2)
        lengths = np.exp(-b / (2 * a) + np.diff(logarithms)[0] * np.array([-0.1, 0, 0.1]))
    return lengths[1]


def peer_named(profile, fineness):
    """Return each name's load factor and whether it is at a minimum, from the peer's own classes and pure modes."""
    model, found = peer_model(profile, fineness), {}
    lengths = profile.size * np.geomspace(0.1, 30, 60)
    curve = model.signature(lengths)
    for (_, factor), (overall, distortional, local, _) in zip(curve.minima, curve.classify_minima(), strict=True):
        name = "local" if local > overall + distortional else "distortional"
        found[name] = min(found.get(name, (np.inf, True)), (factor, True))
    for name in NAMES[: 1 + (len(profile.points) > 4)]:
        if name not in found:
            length = _vertex(partial(model.strip, neigs=1, spaces=name[0].upper()), lengths[::4])
            found[name] = model.strip([length], neigs=1).curve[0], False
    return found


def peer_member(profile, length, ends, waves, fineness, count):
    """As CUFSM's authors advise, the terms are the first few and as many about each minimum's number of half-waves."""
    firsts = [1, *(max(1, round(wave) - count // 2) for wave in waves)]
    terms = sorted({first + n for first in firsts for n in range(count)})
    return peer_model(profile, fineness).strip([length], m_all=terms, bc=ends, neigs=1).curve[0]


def cheapest(runs, error, accuracy, seconds):
    """Return the time of the first run that is accurate enough, whether there was one, and the least error met.

    No further run is made once one has taken longer than verifem.
    """
    best, spent = np.inf, 0.0
    for run in runs:
        result, spent = run()
        best = min(best, error(result), key=abs)
        if abs(best) <= accuracy or spent > seconds:
            break
    return spent, abs(best) <= accuracy, best


class Race(NamedTuple):
    ours: float
    peer: float
    reached: bool
    error: float


def compare_named(profile):
    """Return the races, whether both read each factor at a minimum or not alike, and the peer's limit over ours."""
    peer = cache(lambda fineness: timed(partial(peer_named, profile, fineness)))
    peer(4)  # This raises if the peer cannot classify the section, however soon its race would end.
    mine = [timed(partial(ours, profile, [f"{name}_factor()" for name in NAMES], one)) for one in ACCURACIES]
    case = mine[-1][0]
    values = {name: check.value for name, check in zip(NAMES, case.checks, strict=True) if check.value}

    def error(found):
        return max(abs(found[name][0] / value - 1) if name in found else np.inf for name, value in values.items())

    runs = [partial(peer, fineness) for fineness in (1, 2, 3, 4, 6, 8)]
    races = [Race(spent, *cheapest(runs, error, one, spent)) for one, (_, spent) in zip(ACCURACIES, mine, strict=True)]
    at_minimum = {name: f"no {name} minimum" not in " ".join(case.notes) for name in values}
    coarse, fine = peer(2)[0], peer(3)[0]
    alike = at_minimum == {name: minimum for name, (_, minimum) in fine.items()}
    limit = error({name: [(9 * fine[name][0] - 4 * coarse[name][0]) / 5] for name in fine if name in coarse})
    return races, alike, limit, values, at_minimum


def compare_member(profile, length, ends):
    """Return the race at the first accuracy, and verifem's value."""
    case, seconds = timed(partial(ours, profile, [f"member_factor({length}, '{ends}')"], ACCURACIES[0]))
    value = case.checks[0].value
    waves = length / peer_model(profile, 1).signature(profile.size * np.geomspace(0.1, 30, 30)).minima[:, 0]
    runs = (partial(timed, partial(peer_member, profile, length, ends, waves, *pair)) for pair in MEMBER_RUNS)
    return Race(seconds, *cheapest(runs, lambda found: found / value - 1, ACCURACIES[0], seconds)), value


def summary(title, races):
    mine, theirs, reached, _ = np.array(races).T
    print(
        f"| {title} | {mine.sum():.1f} | {theirs.sum():.1f} | {mine.sum() / theirs.sum():.2f} "
        f"| {np.median(mine / theirs):.2f} | {int(reached.sum())} of {len(races)} | {int((mine < theirs).sum())} |"
    )


def main(stresses):
    profiles = [
        (name, Profile(np.array(line, complex), t, bent)) for bent in (0, 1) for name, (line, t) in SHAPES.items()
    ]
    ours(profiles[0][1], ["member_factor(100, 'C-C')"], 0.1)  # This loads the libraries.
    print("| section | stress | local | distortional | alike | peer's limit off by | member | factor | peer off by |")
    print("|---" * 9 + "|")
    named, members, agreements = [], [], []
    cases = zip(profiles, cycle(("S-S", "C-C", "S-C", "C-F", "C-G")), cycle((4, 10, 25)))
    for (title, profile), ends, slenderness in cases:
        stress = STRESSES[profile.bent]
        if stress not in stresses:
            continue
        try:
            races, alike, limit, values, at_minimum = compare_named(profile)
        except ValueError as error:
            print(f"| {title} | {stress} | not compared: {error} |")
            continue
        race, value = compare_member(profile, length := slenderness * profile.size, ends)
        named.append(races), members.append(race), agreements.append((alike, limit))
        factors = " | ".join(f"{values[n]:.2f}{'' if at_minimum[n] else '*'}" if n in values else "none" for n in NAMES)
        print(
            f"| {title} | {stress} | {factors} | {'yes' if alike else 'NO'} "
            f"| {limit:.0e} | {length:g} {ends} | {value:.2f} | {race.error:.2%} |",
            flush=True,
        )
    alike, limits = np.array(agreements).T
    print(f"\n* Read at the pure mode's half-wavelength. {int(alike.sum())} of {len(alike)} sections are named alike.")
    print(f"The peer's limit is off by {np.median(limits):.0e} in the median, and by {limits.max():.0e} at most.\n")
    print(
        "| work | verifem (s) | peer (s) | ratio | median ratio | peer reached it | we are faster |\n"
        + "|---" * 7
        + "|"
    )
    for accuracy, races in zip(ACCURACIES, zip(*named, strict=True), strict=True):
        summary(f"local and distortional factors to {accuracy:.2%}", races)
    summary(f"whole members to {ACCURACIES[0]:.2%}", members)
    print("\nWhere the peer did not reach the accuracy its last run is counted, so the true ratio is lower.")


if __name__ == "__main__":
    main(sys.argv[1:] or STRESSES)

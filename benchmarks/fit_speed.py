"""Times `fit_weibull` beside five other libraries, in one run, and prints a Markdown table of ratios and targets.

Each peer runs in a child process with limits on memory and time, so one that cannot finish is reported and stops
nothing. Imports and a first fit are not timed. Exits with 1 if a peer finds a better likelihood.
"""

import argparse
import contextlib
import io
import multiprocessing
import resource
import sys
import time
from dataclasses import dataclass

import numpy as np
import polars as pl
from peers import PEERS, log_likelihood

from fleetlife import fit_weibull

GROUPS, UNITS = 10_000, 100
SAMPLED_GROUPS = 30
REPEATS = ROUNDS = 5
PEER_BYTES, PEER_SECONDS = 6 * 2**30, 25
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Timing:
    seconds: float
    """For all groups, from the mean of those sampled."""
    fits: list[tuple[float, float]]


def censored_lives(sizes, seed):
    """Each group has its own law, and each unit its own end of observation. About 40% are suspensions."""
    random = np.random.default_rng(seed)
    group = np.repeat(np.arange(len(sizes)), sizes)
    shape, scale = random.uniform(0.8, 4, len(sizes))[group], 10 ** random.uniform(2, 5, len(sizes))[group]
    life, observation = scale * random.weibull(shape), scale * random.uniform(0.2, 2, len(group))
    return pl.DataFrame({"group": group, "duration": np.minimum(life, observation), "failed": life <= observation})


def uneven_sizes(seed):
    """About as many units in all, in groups from 10 to over 100,000."""
    spread = np.random.default_rng(seed).pareto(1.0, GROUPS)
    return 10 + (spread / spread.sum() * GROUPS * (UNITS - 10)).round().astype(int)


def sampled(frame, fits):
    """Groups at even steps through the order of size. The very largest are left out, which favours the peers."""
    fitted = fits.filter(status="ok").sort(pl.col("failures") + pl.col("suspensions"), "group")["group"]
    count = min(SAMPLED_GROUPS, len(fitted))
    groups = fitted.gather(((np.arange(count) + 0.5) * len(fitted) / count).astype(int)).to_list()
    parts = (frame.filter(group=group) for group in groups)
    return groups, [(part["duration"].to_numpy(), part["failed"].to_numpy(), np.zeros(part.height)) for part in parts]


def time_ours(frame, clock, bounds="fisher"):
    fit_weibull(frame.head(UNITS), "group", bounds=bounds)
    seconds = []
    for _ in range(REPEATS):
        started = clock()
        fit_weibull(frame, "group", bounds=bounds)
        seconds.append(clock() - started)
    return float(np.median(seconds))


def serve_peer(name, clock, pipe):
    resource.setrlimit(resource.RLIMIT_DATA, (PEER_BYTES, PEER_BYTES))
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            PEERS[name](np.arange(1.0, 21), np.arange(20) % 3 > 0, np.zeros(20))
            pipe.send(None)
            while samples := pipe.recv():
                started = clock()
                fits = [PEERS[name](*sample) for sample in samples]
                pipe.send(((clock() - started) / len(samples), fits))
        except Exception as error:
            pipe.send("out of memory" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"[:80])


def time_peer(name, cases, clock):
    """Yields a `Timing` for each case, or the reason why there is none."""
    context = multiprocessing.get_context("spawn")
    pipe, child_end = context.Pipe()
    child = context.Process(target=serve_peer, args=(name, clock, child_end))
    child.start()
    child_end.close()

    def answer(seconds):
        try:
            return pipe.recv() if pipe.poll(seconds) else f"over {seconds} s"
        except EOFError:
            return "crashed"

    if problem := answer(120):
        child.kill()
        sys.exit(f"{name} cannot run ({problem}). Install the peers with `make bench`.")
    reply = None
    for groups, samples in cases:
        if isinstance(reply, str):
            yield "not run"
            continue
        pipe.send(samples)
        reply = answer(PEER_SECONDS)
        yield reply if isinstance(reply, str) else Timing(reply[0] * groups, reply[1])
    child.kill()
    child.join()


def side_by_side(frame, bounds, peer, case, clock):
    """Our seconds and the peer's, in the round with the median ratio. Turns are short, as a machine's speed drifts."""
    rounds = [(time_ours(frame, clock, bounds), timing.seconds) for timing in time_peer(peer, [case] * ROUNDS, clock)]
    return sorted(rounds, key=lambda pair: pair[1] / pair[0])[len(rounds) // 2]


def best_lead(samples, ours, timings):
    """The most by which any peer's log-likelihood beats ours."""
    mine = [log_likelihood(*sample, *fit) for sample, fit in zip(samples, ours, strict=True)]
    theirs = [[log_likelihood(*sample, *fit) for sample, fit in zip(samples, t.fits, strict=True)] for t in timings]
    return max(0.0, float(np.nanmax(np.array(theirs) - mine)))


def main(clock):
    uneven = uneven_sizes(1)
    works = {
        f"{GROUPS:,} fits of {UNITS} units": (
            np.full(GROUPS, UNITS),
            {"fisher": 400, "likelihood_ratio": 30, "corrected_likelihood_ratio": 30},
        ),
        f"{GROUPS:,} fits of {uneven.min()} to {uneven.max():,} units": (
            uneven,
            {"fisher": 400, "likelihood_ratio": 30},
        ),
        f"One fit of {GROUPS * UNITS:,} units": (np.array([GROUPS * UNITS]), {"fisher": 10}),
    }
    frames, cases, laws = [], [], []
    for seed, (sizes, _) in enumerate(works.values()):
        frame = censored_lives(sizes, seed)
        fits = fit_weibull(frame, "group")
        groups, samples = sampled(frame, fits)
        frames.append(frame)
        cases.append((len(sizes), samples))
        laws.append(fits[groups].select("shape", "scale").rows())
    peers = {name: list(time_peer(name, cases, clock)) for name in PEERS}

    print(
        "| Work | Bounds | fleetlife | Fastest peer's plain fit | Ratio | Target | Peers' best lead in ln L | Result |"
    )
    print("|---|---|---|---|---|---|---|---|")
    leads = []
    for n, (work, (_, targets)) in enumerate(works.items()):
        finished = {name: results[n] for name, results in peers.items() if isinstance(results[n], Timing)}
        if not finished:
            print(f"| {work} | | | none finished | | | | not measured |")
            continue
        name = min(finished, key=lambda name: finished[name].seconds)
        leads.append(best_lead(cases[n][1], laws[n], finished.values()))
        for bounds, target in targets.items():
            ours, theirs = side_by_side(frames[n], bounds, name, cases[n], clock)
            ratio = theirs / ours
            print(
                f"| {work} | {bounds} | {ours:.3f} s | {name}, {theirs:.1f} s | {ratio:.0f} "
                f"| {target} | {leads[-1]:.0e} | {'met' if ratio >= target and leads[-1] <= TOLERANCE else 'missed'} |"
            )
    print(f"\n| Peer | {' | '.join(works)} |\n|---|---|---|---|")
    for name, results in peers.items():
        print(f"| {name} | {' | '.join(r if isinstance(r, str) else f'{r.seconds:.1f} s' for r in results)} |")
    return int(max(leads, default=0) > TOLERANCE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cpu", action="store_true", help="compare CPU time instead of elapsed time, on a busy machine"
    )
    sys.exit(main(time.process_time if parser.parse_args().cpu else time.perf_counter))

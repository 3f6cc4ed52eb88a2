"""Run the sweep at length. `make sweep` writes its counts in docs/accuracy.md."""

import argparse
import collections
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from pathlib import Path

from tests.sweep.parts import PARTS, guarded

PAGE = Path(__file__).parents[2] / "docs" / "accuracy.md"
SLOW_SECONDS = 15


def timed(name, seed):
    start = time.process_time()
    return name, seed, guarded(name, seed), time.process_time() - start


def table(counts):
    lines = ["| Part | Cases | Refusals | Wrong results |", "|---|---|---|---|"]
    for name, own in counts.items():
        cases = own.total() - own["undefined"]
        lines.append(f"| {PARTS[name].title} | {cases:,} | {own['refused']} | {own['wrong'] + own['crashed']} |")
    return lines


def failures(counts):
    found = [f"Wrong results in {name}" for name, own in counts.items() if own["wrong"] + own["crashed"]]
    risen = (name for name, own in counts.items() if own["refused"] > PARTS[name].refusals * own.total() + 2)
    return found + [f"Refusals have risen in {name}" for name in risen]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, help="for each part, in the place of its usual number")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="put the counts in the manual")
    options = parser.parse_args()
    sizes = {name: options.seeds or PARTS[name].seeds for name in options.parts or PARTS}
    counts, seconds = {name: collections.Counter() for name in sizes}, collections.Counter()
    # The parts are interleaved, so that a run that is cut short has tried all of them.
    cases = sorted((step / size, name, options.first + step) for name, size in sizes.items() for step in range(size))
    with ProcessPoolExecutor(options.workers) as pool:
        futures = [pool.submit(timed, name, seed) for _, name, seed in cases]
        for done, (name, seed, outcome, spent) in enumerate(map(Future.result, as_completed(futures)), 1):
            counts[name][outcome.verdict] += 1
            seconds[name] += spent
            if outcome.verdict not in ("right", "undefined") or spent > SLOW_SECONDS:
                print(
                    f"{outcome.verdict}: {name} {seed}, {outcome.family}, {spent:.0f} s: {outcome.detail}", flush=True
                )
            if done % 500 == 0:
                print(f"After {done} seeds:", *table(counts)[2:], flush=True)
    print(*table(counts), ", ".join(f"{name} took {spent:.0f} s" for name, spent in seconds.items()), sep="\n")
    if options.write:
        before, start, rest = PAGE.read_text(encoding="utf-8").partition("<!-- measured -->")
        old, end, after = rest.partition("<!-- end -->")
        # The rows of the parts that were not run stay as they are.
        rows = {row.split("|")[1]: row for row in [*old.strip().splitlines(), *table(counts)]}
        PAGE.write_text("\n".join([before + start, *rows.values(), end + after]), encoding="utf-8")
    return "\n".join(failures(counts)) or None


if __name__ == "__main__":
    sys.exit(main())

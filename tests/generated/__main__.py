"""Check generated studies against the reference simulator, and count what differs.

python -m tests.generated 0:2000           # these seeds, without the last
python -m tests.generated 17 --keep DIR    # print that study, and leave its files in DIR/17
"""

import argparse
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

from threadpoolctl import threadpool_limits

from .net import draw, try_seed


def seeds_in(text):
    first, _, end = text.partition(":")
    return range(int(first), int(end) if end else int(first) + 1)


def print_table(title, rows, columns):
    print(f"\n{title:<52}", *(f"{column:>12}" for column in columns))
    for name, counts in sorted(rows.items()):
        print(f"{name:<52}", *(f"{round(counts[column]):>12}" for column in columns))


def check_seeds(seeds, folder, show_studies):
    """Print each difference as it is found, then the counts. Returns how many studies differ."""
    by_check, by_feature, by_quantity = (defaultdict(Counter) for _ in range(3))
    for seed in seeds:
        check, started = draw(seed)[1].run.__name__, time.process_time()
        (folder / str(seed)).mkdir(parents=True, exist_ok=True)
        try:
            trial = try_seed(seed, folder / str(seed))
        except Exception as error:  # a crash must not end a long run
            print(f"{seed} {check}: crashed: {error!r}", flush=True)
            by_check[check].update(studies=1, differ=1)
            continue

        features = ", ".join(sorted(trial.case.features))
        if trial.differences or trial.undecided or show_studies:
            print(f"{seed} {check}{', undecided' * trial.undecided} ({features})", flush=True)
        for quantity, message in dict(trial.differences).items():
            print(f"    {quantity}: {message}", flush=True)
        for quantity, _ in trial.differences:
            by_quantity[f"{check}: {quantity}"]["differ"] += 1
        if show_studies and trial.path.exists():
            print(trial.path.read_text(encoding="utf-8"))

        for quantity, count in trial.comparisons.items():
            by_quantity[f"{check}: {quantity}"]["comparisons"] += count
        counts = Counter(studies=1, differ=bool(trial.differences), undecided=trial.undecided)
        counts["CPU seconds"] = time.process_time() - started
        for row in [by_check[check], *(by_feature[feature] for feature in trial.case.features)]:
            row.update(counts)

    columns = ["studies", "differ", "undecided", "CPU seconds"]
    total = sum(by_check.values(), Counter())
    print_table("Quantity", by_quantity, ["comparisons", "differ"])
    print_table("Feature", by_feature, columns)
    print_table("Check", by_check | {"~ all": total}, columns)
    return total["differ"]


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("seeds", nargs="+", type=seeds_in, help="a seed, or FIRST:END")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="print and keep the studies")
    arguments = parser.parse_args()
    seeds = [seed for some in arguments.seeds for seed in some]
    with tempfile.TemporaryDirectory() as temporary, threadpool_limits(1):
        folder = arguments.keep or Path(temporary)
        raise SystemExit(bool(check_seeds(seeds, folder, show_studies=bool(arguments.keep))))


main()

"""Runs many random laws in Python and as C under ASan and UBSan, and compares them.

Exits with 1 if one differs or crashes. Each such law is shrunk and saved, as is each that is
refused, or that makes an integer past 2**53, where C stops.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from compiler.generated_shrinker import shrunk_law
from compiler.generated_trial import Outcome, try_laws
from compiler.generated_writer import write_law
from figures import print_table, verdict

BATCH = 10
VERDICTS = ("agrees", "refused", "overflows", "differs", "crashes")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--laws", type=int, default=1000)
    parser.add_argument("--first", type=int, default=1, help="the first seed, from 1")
    parser.add_argument("--out", type=Path, default=Path("build/generated-laws"))
    given = parser.parse_args()
    seeds, outcomes = range(given.first, given.first + given.laws), list[Outcome]()
    given.out.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory() as temporary:
        for start in range(0, len(seeds), BATCH):
            texts = {seed: write_law(seed) for seed in seeds[start : start + BATCH]}
            for seed, outcome in try_laws(texts, Path(temporary)).items():
                outcomes.append(outcome)
                if outcome.verdict != "agrees":
                    print(f"{seed} {outcome.verdict}: {outcome.detail}", flush=True)
                    text = texts[seed]
                    if outcome.verdict in ("differs", "crashes"):
                        text = shrunk_law(text, Path(temporary))
                    (given.out / f"{outcome.verdict}_{seed}.py").write_text(text, "utf-8")

    counts = Counter(outcome.verdict for outcome in outcomes)
    row = [len(outcomes), *(counts[each] for each in VERDICTS)]
    row += [sum(each.steps for each in outcomes), sum(each.failures for each in outcomes)]
    header = ["Laws", "Agree", "Refused", "Overflow", "Differ", "Crash"]
    header += ["Steps compared", "Failures in both"]
    print_table(header, [[f"{number:,}" for number in row]])
    return verdict(not counts["differs"] + counts["crashes"])


if __name__ == "__main__":
    sys.exit(main())

"""Check that results which are marked reliable agree across seeds, within their errors.

    python scripts/seeds.py MODEL.mod [--at FILE] [--seeds 20] -e SCHEME [-e SCHEME ...]

Each variance that has no doubt, in a run marked reliable, is set against the mean of the other such
runs. The gap is measured in standard errors of that difference.
"""

import argparse
import logging

import numpy as np

import hexp


def row(model: hexp.Model, scheme: str, seeds: int) -> str:
    runs = [hexp.compare(model, scheme, seed=seed) for seed in range(seeds)]
    reliable = [run for run in runs if run.diagnostics[scheme].reliable]
    if len(reliable) < 2:
        return f"| `{scheme}` | {len(reliable)} | | |"
    values, errors = (
        np.array([run.moments[key][scheme] for run in reliable])
        for key in ("variance", "variance_se")
    )
    doubts = [run.diagnostics[scheme].unreliable for run in reliable]
    trusted = np.array([[name not in doubt for name in model.variables] for doubt in doubts])
    others = len(reliable) - 1
    gaps = values - (values.sum(axis=0) - values) / others
    squares = errors**2 + ((errors**2).sum(axis=0) - errors**2) / others**2
    kept = trusted & (errors > 0)
    scores = np.abs(gaps[kept]) / np.sqrt(squares[kept])
    return f"| `{scheme}` | {len(reliable)} | {np.mean(scores < 2):.0%} | {scores.max():.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("model")
    parser.add_argument("-e", dest="schemes", action="append", required=True)
    parser.add_argument("--at")
    parser.add_argument("--seeds", type=int, default=20)
    given = parser.parse_args()
    logging.getLogger("hexp.results").disabled = True
    model = hexp.load(given.model)
    model = model.with_estimates(given.at) if given.at else model
    print("| scheme | reliable runs | variances within 2 errors | largest gap, in errors |")
    print("| --- | --- | --- | --- |")
    for scheme in given.schemes:
        print(row(model, scheme, given.seeds), flush=True)


if __name__ == "__main__":
    main()

"""The evidence that goes with the estimates of the thesis's statements on universal sampling."""

from sparsebeat.study.experiments.shared.estimate_blocks import measured_claims
from sparsebeat.study.experiments.universal_sampling.estimates import CRITICAL, FACTORS
from sparsebeat.study.report.blocks import Measured, Run


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return what the run's factors and records allow."""
    chosen, evidence = run.tables["chosen"], {}
    for percentile, name in ((20, "percentile20"), (0, "worst")):
        if len(hardest := chosen.loc[chosen["percentile"] == percentile, "record"]):
            evidence[f"sampling.critical_record.{name}"] = (
                f"Under the chosen patterns the hardest signals are {', '.join(hardest)}, by "
                "rising factor."
            )
    for factor in set(FACTORS) & set(chosen["factor"]) if 0 in set(chosen["percentile"]) else ():
        evidence |= _of_chosen_pattern(run, factor)
    return measured_claims(run.tables["estimates"], evidence, run.claimed)


def _of_chosen_pattern(run: Run, factor: int) -> dict[str, str]:
    shifts, schemes = (
        run.tables[name].query(f"factor == {factor}") for name in ("shifts", "schemes")
    )
    floor = schemes[schemes["sampling"] == "random"].set_index(["method", "held_out"])["worst"]
    spline = (
        f"A cubic spline through the same samples has a worst case of {floor['spline', False]:.3f}."
    )
    unseen = floor.get(("tomp", True))
    held_out = "" if unseen is None else f" On held-out windows TOMP's worst is {unseen:.3f}."
    worst, best = (shifts.loc[row, "record"] for row in shifts["r2"].agg(["idxmin", "idxmax"]))
    evidence = {
        f"sampling.worst_r2.factor{factor}": f"The window is from {worst}. {spline}{held_out}",
        f"sampling.best_r2.factor{factor}": f"The window is from {best}.",
    }
    scores = shifts.groupby("record")["r2"]
    if factor == FACTORS[-1] and CRITICAL in scores.groups:
        others = ", ".join(f"{name} {r2:.3f}" for name, r2 in scores.min().drop(CRITICAL).items())
        evidence["sampling.near_universal"] = (
            f"80 % of {CRITICAL} reaches R² {scores.quantile(0.2)[CRITICAL]:.3f}; the others' "
            f"worst windows give {others}. {spline}"
        )
    return evidence

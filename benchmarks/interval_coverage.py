"""How often the 95% intervals hold the truth, in seeded samples of real maps."""

from timing import print_table

from landswarm.algorithms.accuracy import SIMPLE_RANDOM, STRATIFIED
from support.coverage import coverage, real_pair

TRIALS = 1000


def main() -> None:
    rows = []
    for name in ("north_carolina", "augusta"):
        mapped, truth = real_pair(name)
        for design in (SIMPLE_RANDOM, STRATIFIED):
            held = coverage(mapped, truth, design, TRIALS)
            areas = [f"{held[k].mean():.1%} ({held[k].min():.1%})" for k in ("area", "area_margin")]
            others = ("overall", "users_accuracy", "producers_accuracy")
            rows.append([name, design, *areas, *(f"{held[k].mean():.1%}" for k in others)])
    columns = ["Area (worst class)", "Area ± 1.96 SE (worst class)", "Overall", "User's"]
    print_table(["Map", "Design", *columns, "Producer's"], rows)

"""What grey and blue hydrogen add to Austria's backfill, and the comparison of fourteen zones.

python benchmarks/green.py [--data FOLDER] [fossil] [compare]
"""

import json
import statistics
from concurrent.futures import ThreadPoolExecutor

from measure import HYDIX, backfill, judge, run_parts, timed

ZONES = "AT BE CZ DE_LU DK_1 DK_2 FR HU IT_NORD NL NO_2 PL SE_4 SI"
ROUNDS = 3


def fossil(data, folder):
    """Take turns with and without every file of fuels, as the host's speed drifts."""
    seconds = {False: [], True: []}
    for number in range(ROUNDS):
        for with_fuels, taken in seconds.items():
            steps = backfill(data, folder / f"{number}{with_fuels}", with_fuels=with_fuels)
            taken.append(sum(step.seconds for step in steps))
            count = len(json.loads(steps[-1].output)["revisions"])
            print(f"{count:,} values in {taken[-1]:.1f} s", flush=True)
    without_s, with_s = map(statistics.median, seconds.values())
    return [judge(f"with grey and blue over without, medians of {ROUNDS}", with_s / without_s, "times", 1.25)]


def compare(data, folder):
    smard = [*data.glob("prices/Gro_handelspreise_*"), data.parent / "forms/prices/smard_2025_berechnet.csv"]

    def fill(zone):
        for command in (["init", "--zone", zone], ["import", *smard], ["run"]):
            timed(*HYDIX, "--home", folder / zone, *command)
        return folder / zone

    with ThreadPoolExecutor(2) as pool:
        homes = list(pool.map(fill, ZONES.split()))
    runs = [timed(*HYDIX, "compare", *homes, "--out", folder / f"out{number}") for number in range(5)]
    return [
        judge(f"comparing {len(homes)} zones, the slowest of 5", max(run.seconds for run in runs), "s", 10)
    ]


if __name__ == "__main__":
    run_parts({"fossil": fossil, "compare": compare}, __doc__)

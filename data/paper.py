"""Figures as printed in Jaturonnatee, Murthy and Boondiskulchok, EJOR 174 (2006) 201-215."""

import csv
from importlib.resources import files

TABLE_1 = {
    "time": (0.4881, 0.9763, 1.4644, 1.9526, 2.4407, 2.9289, 3.4170, 3.9052, 4.3933),
    "reduction": (0.9763,) * 9,
}

TABLE_2 = {
    "total_without_pm": (0.2382, 0.9592, 2.1445, 3.8126, 5.9570, 8.5785, 11.6759, 15.2506, 19.3011, 25.0),
    "without_pm": (0.2382, 0.7149, 1.1913, 1.6682, 2.1444, 2.6214, 3.0974, 3.5747, 4.0505, 5.6989),
    "total_with_pm": (0.2382, 0.4765, 0.7148, 0.9531, 1.1913, 1.4296, 1.6678, 1.9061, 2.1444, 2.5124),
    "with_pm": (0.2382,) * 9 + (0.3680,),
}


def table_3() -> list[dict[str, float]]:
    """shape, length, per_failure, repair_limit, printed_k and printed_cost for each of the 144 cells."""
    lines = (files("leasepm.data") / "table3.csv").read_text("utf-8").splitlines()
    return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(lines)]

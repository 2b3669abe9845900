"""An INVENTED successor to the stock program, defined as data, with no change to the library."""

import json
from datetime import date

from meffrules import (
    PROGRAMS,
    STOCK_LP_2024,
    Quote,
    compare_programs,
    obligations,
    program_from_dict,
    program_in_force,
    program_to_dict,
    score_observation,
)

# Start from today's instruction and edit it, here or as a JSON file.
definition = program_to_dict(STOCK_LP_2024)
definition |= {
    "reference": "INVENTED-01/2030",
    "effective_from": "2030-01-02",
    "expiry_count": 2,
    "verdict": {"kind": "monthly", "threshold": "0.85", "electives": 5},
}
rows = {row["name"]: row for row in definition["rows"]}
rows["BBVA"]["rule"] |= {"max_spread": "0.04", "min_size": 40}
del rows["Applus"]
rows["Example"] = {
    "name": "Example",
    "root": "XYZ",
    "rule": {"kind": "spread", "max_spread": "0.20", "improved_spread": "0.10", "min_size": 5},
}
definition["rows"] = list(rows.values())
definition["benefit"]["tiers"].append({"lower_bound": 700_000, "fee": "0.010"})

successor = program_from_dict(json.loads(json.dumps(definition)))
print("What the invented instruction changes:")
for change in compare_programs(STOCK_LP_2024, successor):
    print(" ", change)

known = [*PROGRAMS, successor]
for day in (date(2029, 12, 28), date(2030, 1, 2)):
    program = program_in_force("stock-lp", day, known)
    score = score_observation(program, "FBBVH0P", Quote("9.50", 25, "9.55", 25), on=day)
    print(f"\n{day}: {program}, {len(obligations(program, day))} obligations\n  {score}")

"""Writes a simulated Jira history for the manual's examples: `issues.csv`, and `versions.csv` with the release dates.

Five versions ship half a year apart. The export is made on 2026-09-01, half a year after the last.
"""

import csv
import random
from datetime import date, timedelta
from pathlib import Path

EXPORTED = date(2026, 9, 1)
RELEASE_DAYS = {f"{number + 1}.0": date(2024, 3, 4) + timedelta(weeks=26 * number) for number in range(5)}
draw = random.Random(3)


def draw_weeks_from_release():
    """Testers find some defects in the 20 weeks before the release day, and users more after it."""
    return -20 + 20 * draw.betavariate(2, 2) if draw.random() < 0.4 else draw.gammavariate(1.3, 12)


def write_table(name, header, rows):
    with Path(name).open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


reports = sorted(
    (day + timedelta(weeks=draw_weeks_from_release()), version)
    for version, day in RELEASE_DAYS.items()
    for _ in range(draw.randint(170, 230))
)
write_table(
    "issues.csv",
    ["Issue key", "Issue Type", "Priority", "Resolution", "Created", "Affects Version/s"],
    [
        [
            f"APP-{number}",
            draw.choices(["Bug", "Story", "Escalation"], [16, 3, 1])[0],
            draw.choices(["Blocker", "Critical", "Major", "Minor"], [1, 3, 10, 6])[0],
            draw.choices(["Fixed", "Duplicate", ""], [16, 2, 1])[0],
            day.isoformat(),
            version,
        ]
        for number, (day, version) in enumerate(reports, 1)
        if day < EXPORTED
    ],
)
write_table("versions.csv", ["Version", "Release date"], RELEASE_DAYS.items())

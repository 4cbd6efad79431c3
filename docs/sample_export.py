"""Prints a simulated Jira export for the walk-through: 16 weeks of issues on version 2.0, up to today."""

import csv
import random
import sys
from datetime import UTC, datetime, timedelta

WEEKS = 16
draw = random.Random(5)
start = datetime.now(UTC) - timedelta(weeks=WEEKS)
ages = sorted(age for _ in range(330) if (age := draw.gammavariate(2, 2.6)) < WEEKS)

writer = csv.writer(sys.stdout)
writer.writerow(["Issue key", "Issue Type", "Priority", "Resolution", "Created", "Affects Version/s", "Component/s"])
for number, age in enumerate(ages, 1):
    writer.writerow(
        [
            f"SHOP-{number}",
            draw.choices(["Bug", "Story"], [4, 1])[0],
            draw.choices(["Blocker", "Critical", "Major", "Minor"], [1, 3, 10, 6])[0],
            draw.choices(["Fixed", "Duplicate", ""], [16, 2, 1])[0],
            f"{start + timedelta(weeks=age):%d/%b/%y %H:%M}",
            "2.0",
            draw.choices(["web", "orders", "database"], [5, 3, 2])[0],
        ]
    )

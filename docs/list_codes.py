"""Prints codes.md from the reasons in `relcast.text`. Run it with `make docs`."""

import pkgutil
import re
from importlib import import_module
from string import Formatter

from relcast import text
from relcast.text.messages import Reason

INTRODUCTION = """\
# Codes

Every reason, note and warning has a code. Act on the code, since a sentence may be reworded. A code keeps its meaning,
and new ones may appear.

| Sentence | Code |
|---|---|
| `reason` | `reason_code` |
| `reasons`, `notes`, `warnings` | `reason_codes`, `note_codes`, `warning_codes`, in the same order |

A result that was stored without codes gives `unrecorded` where its sentence has figures in it. Refusals have no codes;
go by their HTTP status and `errors`. In the tables, *italics* stand for a value.
"""


def show(template):
    parts = (
        words + (f"*{name.partition('.')[0]}*" if name else "") for words, name, _, _ in Formatter().parse(template)
    )
    return re.sub(r"\*calendar\*", "*time unit*", "".join(parts))


def write_page():
    lines = [INTRODUCTION]
    for found in pkgutil.iter_modules(text.__path__, "relcast.text."):
        module = import_module(found.name)
        if reasons := [each for each in vars(module).values() if isinstance(each, Reason)]:
            lines += [f"## {module.__doc__.rstrip('.')}", "", "| Code | Says |", "|---|---|"]
            lines += [*(f"| `{reason.code}` | {show(reason.wording.template)} |" for reason in reasons), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(write_page(), end="")

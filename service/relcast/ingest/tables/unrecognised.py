"""Tables in which no column was recognised as failures, and the readings worth trying on them."""

from collections import Counter
from itertools import pairwise

from relcast.ingest.choices import Choice, ChoiceNeededError, list_choices
from relcast.ingest.tables.column_roles import VALUE_ROLES, holds_dates, holds_numbers, is_row_index
from relcast.ingest.tables.issues import list_creation_choices
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates, numbers
from relcast.ingest.values.column_names import find_table_role, is_about_something_else, names_open_defects
from relcast.text.formatting import format_first

FEWEST_EVEN_ROWS = 4
# Working days are a day apart four times in five.
EVEN_SHARE = 0.7
MOST_COLUMNS_TRIED = 6


def lists_periods(table: Table, date_column: int) -> bool:
    """Whether evenly spaced dates stand beside nothing but numbers. Defects do not come one to a day."""
    if sum(bool(cell) and not numbers.is_number(cell) for cell in table.rows[len(table.rows) // 2].cells) > 1:
        return False
    others = [column for column in table.used_columns() if column != date_column]
    if not all(holds_numbers(table, at) for at in others) or all(is_row_index(table, at) for at in others):
        return False
    for order in ("dmy", "mdy"):
        moments = [dates.parse(cell, order, table.options.zone) for cell in table.filled(date_column)[:200]]
        if len({moment.time() for moment in moments if moment}) > 1:
            return False
        days = [moment.toordinal() for moment in moments if moment]
        # Months differ in length.
        steps = Counter(
            30 if 28 <= step <= 31 else step for step in (abs(after - before) for before, after in pairwise(days))
        )
        if len(days) >= FEWEST_EVEN_ROWS and 0 not in steps and max(steps.values()) >= EVEN_SHARE * steps.total():
            return True
    return False


def refuse_unrecognised(table: Table) -> ChoiceNeededError:
    used = table.used_columns()
    numeric = [column for column in used if holds_numbers(table, column)]
    if stocks := [table.label(column) for column in numeric if names_open_defects(table.names[column])]:
        return ChoiceNeededError(
            f"The numbers under {format_first(stocks, 10)} are of defects still open, and a model needs those newly "
            f"found in each period; add such a column. The file has: {table.listed}.",
            "columns",
            _list_count_choices(table, numeric),
        )
    is_bare = len(used) <= 2 or (not any(table.names) and numeric == used)
    if is_bare and numeric and not any(is_about_something_else(table.names[column]) for column in numeric):
        has_dates = any(holds_dates(table, column) for column in used)
        layouts = [layout for layout in VALUE_ROLES if "counts" in layout or not has_dates]
        return ChoiceNeededError(
            "Nothing in the file says what its numbers are, so it needs a layout.",
            "layout",
            list_choices("layout", *layouts),
        )
    return ChoiceNeededError(
        "No column was recognised as failures or as a creation date; name one in columns, as count, cumulative_count, "
        f"gap, failure_time or created. The file has: {table.listed}.",
        "columns",
        [
            *(choice for choice in list_creation_choices(table) if not _is_of_periods(table, choice)),
            *_list_count_choices(table, numeric),
        ],
    )


def _is_of_periods(table: Table, choice: Choice) -> bool:
    return lists_periods(table, table.find_column(choice["columns"]["created"]) or 0)


def _list_count_choices(table: Table, numeric: list[int]) -> list[Choice]:
    indexes = [column for column in numeric if is_row_index(table, column)]
    axis = {"period": table.refer_to(indexes[0])} if indexes and not find_table_role(table.names[indexes[0]]) else {}
    free = [
        column
        for column in numeric
        if column not in indexes
        and not find_table_role(table.names[column])
        and not is_about_something_else(table.names[column])
    ]
    return [
        {"columns": {**axis, role: table.refer_to(column)}}
        for column in free[:MOST_COLUMNS_TRIED]
        for role in ("count", "cumulative_count")
    ]

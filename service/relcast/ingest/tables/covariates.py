"""The covariates of a table of counts, with one value for each period.

A column that was stated to be a covariate is used, with a warning if it looks like something else, and a bad cell in it
is refused. One that is only supposed to be is left out on any doubt, and never makes the file fail.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise
from statistics import StatisticsError, correlation

from relcast.errors import InputError
from relcast.ingest.choices import ChoiceNeededError
from relcast.ingest.grid import Row, cell_to_name, cell_to_text
from relcast.ingest.tables.covariate_columns import CovariateColumn, Grounds, find_covariate_columns
from relcast.ingest.tables.period_ends import Timeline
from relcast.ingest.tables.row_reader import SUSPECT_ROWS, RowReader, looks_cumulative
from relcast.ingest.values import numbers
from relcast.ingest.values.column_names import names_running_total
from relcast.ingest.values.covariate_names import (
    names_activity,
    names_effort,
    names_identifier,
    names_outcome,
    names_share,
)
from relcast.ingest.values.running_totals import climbs, subtract_previous
from relcast.schemas.base import LARGEST_NUMBER
from relcast.text import about_files

# Fewer values than this may rise in even steps, or in step with another column, by chance.
FEWEST_PERIODS_TO_JUDGE = 4
# Short of 1, since the same amount in two units has been rounded in each.
SAME_AMOUNT_CORRELATION = 0.99999


class CovariateReader:
    """Make it before the rows are split by release, since it rewrites some of their cells."""

    def __init__(self, values: RowReader) -> None:
        self._values, self._table, self._grid = values, values.table, values.grid
        self._candidates = find_covariate_columns(values.table, values.columns) if values.columns.has_counts else []
        # The column of each covariate that some release has.
        self.used: dict[str, int] = {}
        for column in {each.column for each in self._candidates} - set(values.roles.values()):
            if not all(map(numbers.is_number, self._table.filled(column))):
                self._table.rewrite(column, numbers.simplify_measurement)

    def read(
        self, timeline: Timeline, counts: Sequence[int], amounts: Mapping[int, Sequence[float]]
    ) -> dict[str, list[float]]:
        """Read one release's. `amounts` has the columns that were read as effort or usage already."""
        listed = [index for index, period in enumerate(timeline.rows) if period]
        periods, failures = [timeline.rows[index] for index in listed], [counts[index] for index in listed]
        found: dict[CovariateColumn, list[float]] = {}
        for each in self._candidates:
            is_amount = each.column in amounts
            series = [amounts[each.column][at] for at in listed] if is_amount else self._read_column(each, periods)
            if not series or not self._is_usable(each, series, failures):
                continue
            series = series if is_amount else self._settle_running_total(each, series)
            if series and (each.is_stated or self._adds_something(each, series, found)):
                found[each] = series
        if all(each.grounds is Grounds.EFFORT for each in found):
            return {}
        for each, series in found.items():
            is_settled = each.grounds is Grounds.MARKED or names_running_total(each.name)
            if not is_settled and (climbs(series) or looks_cumulative(series, SUSPECT_ROWS)):
                self._grid.warn(about_files.COVARIATE_MAYBE_CUMULATIVE(column=each.name))
        if len(listed) < len(counts):
            self._grid.note(about_files.COVARIATES_ZERO_IN_GAPS())
        self.used |= {each.name: each.column for each in found}
        by_period = {each.name: dict(zip(listed, series, strict=True)) for each, series in found.items()}
        return {name: [known.get(index, 0.0) for index in range(len(counts))] for name, known in by_period.items()}

    def _read_column(self, covariate: CovariateColumn, periods: list[list[Row]]) -> list[float] | None:
        column = covariate.column
        filled = [[row for row in period if cell_to_name(row.at(column))] for period in periods]
        # A release may not have measured what the file's others have.
        if not any(filled):
            return None
        if [] in filled:
            blank = periods[filled.index([])][0]
            if covariate.is_stated:
                raise self._refuse_cell(blank, column)
            self._grid.warn(about_files.COLUMN_HAS_BLANKS(row=blank.number, column=self._table.label(column)))
            return None
        if (stated := self._parse_cells(covariate, filled)) is None:
            return None
        if not covariate.is_stated and names_share(covariate.name) and any(len(set(each)) > 1 for each in stated):
            self._leave_out(covariate, about_files.DIFFERS_WITHIN_PERIODS())
            return None
        return self._values.merge_rows(stated, covariate.name)

    def _parse_cells(self, covariate: CovariateColumn, filled: list[list[Row]]) -> list[list[float]] | None:
        column = covariate.column
        try:
            decimal = self._decimals.get(column) or self._values.find_decimal_marks([column])[column]
        except ChoiceNeededError:
            if covariate.is_stated:
                raise
            self._grid.warn(about_files.COVARIATE_DECIMAL_UNCLEAR(column=covariate.name))
            return None
        stated: list[list[float]] = []
        for rows in filled:
            stated.append([])
            for row in rows:
                value = numbers.parse(row.at(column), decimal)
                # Half the limit for each row leaves room for a period's sum, and for a difference of two sums.
                most = LARGEST_NUMBER if covariate.is_stated else LARGEST_NUMBER / (2 * len(rows))
                if value is None or abs(value) > most:
                    if covariate.is_stated:
                        raise self._refuse_cell(row, column)
                    text = cell_to_text(row.at(column))
                    self._grid.warn(about_files.COVARIATE_UNREADABLE(row=row.number, value=text, column=covariate.name))
                    return None
                stated[-1].append(value)
        return stated

    @cached_property
    def _decimals(self) -> dict[int, numbers.Decimal]:
        """One column's 0,5 settles another's 1,234. Empty if some column stays unclear; then each is tried alone."""
        with suppress(ChoiceNeededError):
            return self._values.find_decimal_marks([each.column for each in self._candidates])
        return {}

    def _refuse_cell(self, row: Row, column: int) -> InputError:
        return self._table.refuse(
            row,
            column,
            f", where a covariate needs a number of at most {LARGEST_NUMBER:g}; correct it, write 0 for none, or leave "
            "the column out of covariates.",
        )

    def _is_usable(self, covariate: CovariateColumn, series: list[float], failures: list[int]) -> bool:
        if covariate.grounds is Grounds.MARKED or not (cause := _find_doubt(covariate, series, failures)):
            return True
        if covariate.is_stated:
            self._grid.warn(about_files.COVARIATE_DOUBTFUL(column=covariate.name, cause=cause))
        else:
            self._leave_out(covariate, cause)
        return covariate.is_stated

    def _settle_running_total(self, covariate: CovariateColumn, series: list[float]) -> list[float] | None:
        if covariate.grounds is Grounds.MARKED:
            return series
        if names_running_total(covariate.name) and (series == sorted(series) or climbs(series)):
            self._grid.note(about_files.COVARIATE_NAMED_CUMULATIVE(column=covariate.name))
            return subtract_previous(series)
        # A team that grows by a tester now and then never falls either.
        is_total = looks_cumulative(series, SUSPECT_ROWS) and len(set(series)) > len(series) / 2
        if is_total and covariate.grounds is Grounds.NAME:
            self._grid.warn(about_files.COVARIATE_READ_AS_CUMULATIVE(column=covariate.name))
            return subtract_previous(series)
        if is_total and not covariate.is_stated:
            self._leave_out(covariate, about_files.LIKE_RUNNING_TOTAL())
            return None
        return series

    def _adds_something(
        self, covariate: CovariateColumn, series: list[float], earlier: Mapping[CovariateColumn, list[float]]
    ) -> bool:
        """No model can fit one that repeats another, or a running total that rises by the same step each time."""
        if twin := next((each for each, other in earlier.items() if _move_together(series, other)), None):
            self._leave_out(covariate, about_files.REPEATS_COLUMN(other=twin.name))
        elif len(set(series)) == 1:
            self._leave_out(covariate, about_files.RISES_EVENLY())
        else:
            return True
        return False

    def _leave_out(self, covariate: CovariateColumn, cause: str) -> None:
        if covariate.grounds is not Grounds.EFFORT:
            self._grid.note(about_files.COVARIATE_LEFT_OUT(column=covariate.name, cause=cause))


def _find_doubt(covariate: CovariateColumn, series: list[float], failures: list[int]) -> str | None:
    if len(set(series)) == 1:
        return about_files.NEVER_VARIES()
    name, is_long = covariate.name, len(series) >= FEWEST_PERIODS_TO_JUDGE
    is_activity = names_activity(name) or names_effort(name)
    steps = {after - before for before, after in pairwise(series)}
    if not is_activity and (names_identifier(name) or (is_long and steps == {1})):
        return about_files.LIKE_IDENTIFIER()
    is_within = all(value.is_integer() and 0 <= value <= count for value, count in zip(series, failures, strict=True))
    is_failures = series in (failures, list(accumulate(failures)))
    if (is_long and is_failures) or (not is_activity and (is_within or names_outcome(name))):
        return about_files.LIKE_FAILURES()
    return None


def _move_together(first: list[float], second: list[float]) -> bool:
    with suppress(StatisticsError):
        return len(first) >= FEWEST_PERIODS_TO_JUDGE and abs(correlation(first, second)) > SAME_AMOUNT_CORRELATION
    return False

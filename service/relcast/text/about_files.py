"""How a file was read."""

from relcast.text.messages import Reason, Wording

# Rows that were passed over.
BLANK_ROW = Reason("blank_row", "blank")
TITLE_ROW = Reason("title_row", "a title or a note")
HINT_ROW = Reason("hint_row", "hints on filling in the columns")
TOTAL_ROW = Reason("total_row", "a total")
REPEATED_HEADER = Reason("repeated_header", "the header again")
EMPTY_PERIOD = Reason("period_not_filled_in", "no failures entered yet")
ORIGIN_ROW = Reason("origin_row", "the starting point, at time 0")
FUTURE_PERIOD = Reason("period_not_begun", "a period that has not begun")
PULL_REQUEST = Reason("pull_request", "a pull request")
UNDATED_ISSUE = Reason("no_creation_date", "no creation date")
UNDATED_VERSION = Reason("no_release_date", "no date")
REPEATED_ISSUE = Reason("repeated_issue", "the same issue again")
OTHER_RELEASE = Reason("other_release", "it belongs to another release")
BEFORE_START = Reason("created_before_start", "it was created before started_at")

# Notes.
ENCODING_GUESSED = Reason(
    "encoding_guessed", "The file is not UTF-8, and was read as {encoding}; give encoding if names look wrong."
)
STRAY_BYTES = Reason("stray_bytes", "The file is UTF-8 but for a few bytes, which were replaced.")
DECIMAL_BY_CONSISTENCY = Reason("decimal_mark_by_consistency", "The table is consistent only with a decimal {mark}.")
DECIMAL_COMMA = Reason(
    "decimal_comma", "In numbers, a comma was read as the decimal mark, and a point as marking thousands."
)
THOUSANDS_COMMA = Reason("thousands_comma", "In numbers, a comma was read as marking thousands.")
BLOCKS_STACKED = Reason("blocks_stacked", "The {blocks} blocks that stand side by side were read one after another.")
CASRE_LAYOUT = Reason("casre_layout", "The file was read in CASRE's layout.")
RSRAT_LENGTHS = Reason("rsrat_lengths", "{column} was read as the length of each interval, as Rsrat has it.")
MUSA_QUIET_END = Reason(
    "negative_last_gap", "The negative last gap was read as time without a failure, as in Musa's files."
)
TOTALS_PER_PERIOD = Reason(
    "totals_read_per_period", "The column of totals falls in places, so it was read as each period's own total."
)
AMOUNT_COUNTED_ONCE = Reason(
    "amount_counted_once", "The {amount} is the same on every row of a period, so it was counted once."
)
AMOUNT_CUMULATIVE = Reason(
    "amount_read_as_cumulative",
    '{column} never falls, so it was read as cumulative; if not, give columns={{"{amount}": "{column}"}}.',
)
UNKNOWN_SEVERITIES = Reason(
    "unknown_severities", "Some severities are not known names, so those failures count without one."
)
NUMBERED_SEVERITIES = Reason(
    "numbered_severities",
    "Severity 1 was read as catastrophic, 2 as critical, 3 as marginal and the rest as negligible.",
)
ROWS_AS_PERIODS = Reason("rows_as_periods", "No column gives the periods, so each row is one time unit.")
PERIODS_RENUMBERED = Reason(
    "periods_renumbered",
    "The periods are numbered from {first:g}, so time 0 was put one period before the first ends.",
)
UNEVEN_DATES = Reason(
    "uneven_dates", "The dates are uneven, so each was read as the end of its period, and time is in days."
)
GAPS_AS_QUIET = Reason(
    "missing_periods_quiet", "Each period that the file passes over was counted as having no failures."
)
IDS_DATED = Reason(
    "ids_made_unique", "Some ids stand for several issues with different dates, so the dates were added to those ids."
)
COUNTED_BY_PERIOD = Reason(
    "counted_by_period", "Defects were counted by {period} in {zone}, from {start:date} to the last on {last:date}."
)
COLUMNS_UNUSED = Reason("columns_unused", "These columns were not used: {columns}.")
PERIODS_ACROSS = Reason(
    "periods_across_columns",
    "The periods run across the columns, so rows and columns were swapped: a row's number here is a column's in the "
    "file.",
)
DURATIONS_AS_HOURS = Reason("durations_as_hours", "{column} was read as {form}, and turned into hours.")
LEGEND_APPLIED = Reason("legend_applied", "The codes under {column} were read by their legend.")
MONTHS_TRANSLATED = Reason("months_translated", "The months under {column} were read as {language}.")
ONLY_DATE_COLUMN = Reason(
    "only_date_column", "{column} is the only column of dates or periods, so it is the time axis."
)
COVARIATES_READ = Reason(
    "covariates_read", "These columns were read as covariates: {columns}. To choose others or none, give covariates."
)
COVARIATE_LEFT_OUT = Reason(
    "covariate_left_out", "{column} was not read as a covariate, since it {cause}; to use it, name it in covariates."
)
NEVER_VARIES = Wording("has the same value in every period")
RISES_EVENLY = Wording("rises by the same amount in every period")
LIKE_IDENTIFIER = Wording("looks like an id")
LIKE_FAILURES = Wording("looks like a part or a result of the failures")
LIKE_RUNNING_TOTAL = Wording("looks like a running total or an id")
DIFFERS_WITHIN_PERIODS = Wording("is a share that differs between the rows of a period")
REPEATS_COLUMN = Wording("only repeats {other}")
COVARIATE_NAMED_CUMULATIVE = Reason(
    "covariate_named_cumulative", "{column} is named as a running total, so its covariate is its rise in each period."
)
COVARIATES_ZERO_IN_GAPS = Reason(
    "covariates_zero_in_missing_periods", "In each period that the file passes over, the covariates were taken as 0."
)

# Warnings.
COVARIATE_DOUBTFUL = Reason(
    "covariate_doubtful", "{column} was read as a covariate, but it {cause}, so a fit on it may mean nothing."
)
COVARIATE_READ_AS_CUMULATIVE = Reason(
    "covariate_read_as_cumulative",
    "{column} never falls, or hardly ever, so its covariate is its rise in each period. To use it as it stands, name "
    "it in covariates.",
)
COVARIATE_MAYBE_CUMULATIVE = Reason(
    "covariate_may_be_cumulative",
    "{column} never falls, or hardly ever, and was read as each period's own value. If it is a running total, put "
    "Cumulative in its name.",
)
COVARIATE_UNREADABLE = Reason(
    "covariate_unreadable",
    "Row {row} has {value!r} under {column}, so that column was not read as a covariate; correct it to use it.",
)
COVARIATE_DECIMAL_UNCLEAR = Reason(
    "covariate_decimal_unclear",
    "The decimal mark under {column} is not clear, so that column was not read as a covariate; give decimal to use it.",
)
UNKNOWN_TYPES = Reason(
    "unknown_types",
    "These types are not known, and were not counted: {words}. If one is a defect, add it to the rule defect_types.",
)
UNKNOWN_RESOLUTIONS = Reason(
    "unknown_resolutions",
    "These resolutions or statuses are not known, and were counted as defects: {words}. If one means that there was no "
    "defect, add it to the rule excluded_resolutions.",
)
UNKNOWN_SEVERITY_WORDS = Reason(
    "unknown_severity_words",
    "These severities or priorities are not known: {words}. Give each its meaning in the rule severities, or those "
    "failures may be missing when severities are chosen.",
)
USUAL_WORDS_OFF = Reason(
    "usual_words_off",
    "The rule exact_words is set, so these did not get their usual meaning: {words}. Set it to false, or list them.",
)
NO_TIME_AXIS = Reason(
    "no_time_axis",
    "No column says when the failures came, so the order of the rows was taken for time. If the rows are "
    "modules, classes or the like, the result means nothing. If they are periods, add a column such as Week, or name "
    'one with columns={{"period": NAME}}.',
)
MAYBE_OPEN_DEFECTS = Reason(
    "may_be_open_defects",
    "The numbers under {columns} may be the defects still open at each time, since {cause}. They were read as new "
    "failures, which would count a defect again in each period; if they are open ones, send the new ones instead.",
)
NAMED_AS_OPEN = Wording("the file calls them so")
TOO_STEADY = Wording("they change far less from row to row than new failures do")
RUNNING_TOTAL_SUMMED = Reason(
    "running_total_summed",
    "{column} looks like a running total, yet its rows were added up. If it is one, give layout={layout}.",
)
RUNNING_TOTAL_REPAIRED = Reason(
    "running_total_repaired",
    "{column} is a running total, but is out of order in {rows}. Check that in the file.",
)
ROW_REPAIRED = Wording("row {row}, where {stated:g} was read as {used:g}")
COLUMN_HAS_BLANKS = Reason(
    "column_has_blanks", "Row {row} has nothing under {column}, so that column was not used; fill it in to use it."
)
OTHER_TABLES = Reason(
    "other_tables",
    "Only the page's longest table was read, and not its {tables:count other}; if that is wrong, save the right "
    "one as CSV.",
)
MISSING_COUNT_AS_ZERO = Reason(
    "missing_count_as_zero",
    "Row {row} has {value!r} under {column}, which was counted as 0; correct it if there were any.",
)
COLUMN_ORDER_ASSUMED = Reason(
    "column_order_assumed",
    "The columns have no names, and were read as {roles:list}, in that order. If that is wrong, give columns.",
)
DURATION_FORM_ASSUMED = Reason(
    "duration_form_assumed",
    "{column} was read as hours and minutes. If it is minutes and seconds, put (mm:ss) in its name.",
)
MAYBE_CUMULATIVE = Reason(
    "counts_may_be_cumulative",
    "{column} never falls, or hardly ever. It was read as counts per period; if it is cumulative, give "
    "layout=cumulative_counts.",
)
COLUMN_NOT_COUNTED = Reason(
    "column_not_counted", "Only {counted} were counted, and not {column}; add a Total column if that is wrong."
)
FUTURE_COUNTED = Reason(
    "future_periods_counted", "Some periods are dated after today, and were counted as if they had been observed."
)
ALL_PRESUMED_DEFECTS = Reason(
    "all_presumed_defects", "No row has an issue type or a bug label, so every issue was counted as a defect."
)
IDS_MISSING = Reason(
    "ids_missing", "Issues with no id were named by their creation time, so a webhook would count them again."
)
MAYBE_RELEASE_DATES = Reason(
    "may_be_release_dates",
    "Each row has a version of its own, and was read as one defect; if these are the versions' dates, import the "
    "file with layout=release_dates.",
)
VERSIONS_AS_NUMBERS = Reason(
    "versions_as_numbers",
    "Some versions are stored as numbers, so 2.10 reads as 2.1; if any ends in 0, make them text.",
)
UNKNOWN_RELEASE_STATUS = Reason(
    "unknown_release_status",
    "Some values under {column} are not known, and were passed over; write released or unreleased.",
)
VERSION_DATE_UNREADABLE = Reason(
    "version_date_unreadable", "Version {version} has {date} where a date is needed; correct it in the tracker."
)
PAGES_MISSING = Reason(
    "pages_missing",
    "The file holds {held:,} of {total:,} issues; download the other pages too, one after another in one file.",
)
LATER_PAGES_MISSING = Reason(
    "later_pages_missing",
    "The file says that more issues follow its {held:,}; download the other pages too, one after another in one file.",
)
VERSIONS_POOLED = Reason(
    "versions_pooled", "The defects of {versions} versions or milestones were counted together; give release for one."
)

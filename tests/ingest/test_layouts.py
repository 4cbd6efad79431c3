"""However the same data is laid out or marked up, it reads the same."""

import html
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcast.errors import InputError, RelcastError
from relcast.ingest import grid
from relcast.ingest.files import read_file
from relcast.schemas.reading import ReadOptions
from tests.support.files import read, workbook

COUNTS = st.lists(st.integers(0, 30), min_size=4, max_size=7).map(lambda counts: [31, *counts])
STARTS = st.dates(date(2015, 1, 1), date(2024, 1, 1))
PROSE = st.text(st.sampled_from("ab <>&\"'/é故\x1b"), max_size=12)
ISSUES = st.lists(
    st.tuples(
        st.integers(0, 10**6).map(lambda minutes: datetime(2020, 1, 1, tzinfo=UTC) + timedelta(minutes=minutes)),
        st.sampled_from(["Bug", "Task"]),
        st.sampled_from(["Fixed", "Duplicate"]),
        st.lists(st.sampled_from(["1.0", "2.0", "R&D"]), unique=True),
        PROSE,
    ),
    min_size=1,
    max_size=6,
)


def jira_html(issues):
    rows = "".join(
        f"<tr><td><a href='#'>A-{at}</a><td><table><tr><td>x</table>{html.escape(prose)}<td><img alt='{kind}'>"
        f"<td>\n<em>{resolution}</em></td><td>{html.escape(', '.join(versions))}<td> {created:%d/%b/%y %I:%M %p}</tr>"
        for at, (created, kind, resolution, versions, prose) in enumerate(issues)
    )
    return (
        "<html><style>td {}</style><body><table><tr><td colspan=6>Jira</td></tr></table><table id=issuetable>"
        f"<tr><th>Key<th>Summary<th>Issue Type<th>Resolution<th>Affects Version/s<th>Created{rows}</table></html>"
    )


def jira_xml(issues, total=0):
    items = "".join(
        f"<item><key id='{at}'>A-{at}</key><summary>{html.escape(prose)}</summary><type>{kind}</type>"
        f"<resolution>{resolution}</resolution><created>{created:%a, %d %b %Y %T %z}</created>"
        f"{''.join(f'<version>{html.escape(name)}</version>' for name in versions)}"
        "<comments><comment><created>soon</created></comment></comments><labels><label>ui</label></labels>"
        "<customfields><customfield><customfieldname>Severity</customfieldname><customfieldvalues>"
        "<customfieldvalue><![CDATA[Sev 1]]></customfieldvalue></customfieldvalues></customfield></customfields></item>"
        for at, (created, kind, resolution, versions, prose) in enumerate(issues)
    )
    return f"<!-- Jira -->\n<rss version='0.92'><channel><issue total='{total}'/>{items}</channel></rss>"


def bugzilla_xml(issues):
    bugs = "".join(
        f"<bug><bug_id>A-{at}</bug_id><short_desc>{html.escape(prose)}</short_desc><type>{kind}</type>"
        f"<creation_ts>{created:%F %T %z}</creation_ts><resolution>{resolution}</resolution>"
        f"<version>{html.escape(', '.join(versions))}</version><attachment><type>text/plain</type></attachment></bug>"
        for at, (created, kind, resolution, versions, prose) in enumerate(issues)
    )
    return f"<?xml version='1.0'?>\n<!DOCTYPE bugzilla SYSTEM 'bugzilla.dtd'>\n<bugzilla>{bugs}</bugzilla>"


WRITERS = [jira_html, jira_xml, bugzilla_xml]
THREE = [(datetime(2025, 3, day, tzinfo=UTC), "Bug", "Fixed", [], "") for day in (3, 14, 15)]


@settings(max_examples=90)
@given(ISSUES, st.sampled_from(WRITERS), st.sampled_from(["utf-8", "utf-16"]))
def test_markup_gives_back_its_issues(issues, write, encoding):
    found = read_file(write(issues).encode(encoding), ReadOptions()).issues
    assert [(each.external_id, each.created_at, each.type, each.resolution, each.versions or []) for each in found] == [
        (f"A-{at}", *issue[:4]) for at, issue in enumerate(issues)
    ]


@settings(max_examples=300)
@given(st.sampled_from(WRITERS), st.floats(0, 1), st.integers(0, 30), st.text("<>/!&;[]'= tdr?#-", max_size=6))
def test_damaged_markup_is_read_or_refused(write, place, length, inserted):
    text = write(THREE)
    at = int(place * len(text))
    try:
        assert read(text[:at] + inserted + text[at + length :])[0].data.failures <= len(THREE)
    except RelcastError as refusal:
        assert refusal.message.endswith(".")


@pytest.mark.parametrize("write", WRITERS)
def test_markup_that_is_cut_short_or_too_long_is_refused(write, monkeypatch):
    text = write(THREE)
    with pytest.raises(InputError, match="cut short"):
        read(text[: text.index("A-2")])
    monkeypatch.setattr(grid, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read(text)


def test_jiras_xml_gives_labels_and_custom_fields_and_shows_missing_pages():
    contents = read_file(jira_xml(THREE, total=5).encode(), ReadOptions())
    assert (contents.issues[1].labels, contents.issues[1].severity, contents.issues[1].tracker_id) == (
        ["ui"],
        "Sev 1",
        "1",
    )
    assert "holds 3 of 5 issues" in contents.source.warnings[0]
    later = jira_xml(THREE[:2], total=5).replace("A-", "B-")
    assert read(jira_xml(THREE, total=5) + later)[1].warnings == []


@pytest.mark.parametrize("entity", ['"Bug"', 'SYSTEM "{}"'])
def test_no_entity_is_expanded(entity, tmp_path):
    (own := tmp_path / "type.txt").write_text("Bug")
    text = f"<!DOCTYPE rss [<!ENTITY kind {entity.format(own.as_uri())}>]>" + jira_xml(THREE).replace("Bug", "&kind;")
    with pytest.raises(InputError, match="never expanded"):
        read(text)


def test_a_cell_that_spans_rows_or_columns_keeps_the_others_in_place():
    page = (
        "<table><tr><th>Release<th>Note<th>Who<th>Week<th>Failures<tr><td rowspan=2>A<td colspan=2>x<td>1<td>5"
        "<tr><td>y<td>z<td>2<td>3</table>"
    )
    assert read(page, release="A")[0].data.counts == [5, 3]


@settings(max_examples=40)
@given(COUNTS, STARTS, st.sampled_from(["dates", "labels", "numbers"]), st.booleans())
def test_periods_across_the_columns(counts, start, axis, as_workbook):
    weeks = range(len(counts))
    periods = {
        "dates": ["", *(start + timedelta(weeks=week) for week in weeks)],
        "labels": ["Measure", *(f"Week {week + 1}" for week in weeks)],
        "numbers": ["Week", *(week + 1 for week in weeks)],
    }[axis]
    rows = [["Shop"], [*periods, "Total"], ["Fixed", *counts[::-1], 0], ["New defects", *counts, sum(counts)]]
    series, source = read(workbook(S=rows) if as_workbook else "\n".join(",".join(map(str, row)) for row in rows))
    assert (series.data.counts, series.data.end, source.unused_columns) == (counts, len(counts), ["Fixed"])


@given(
    COUNTS,
    STARTS,
    st.sampled_from(
        ["{0} to {1}", "{0:%d.%m.}\u2013{1:%d.%m.%Y}", "{0:%b %d} - {1:%b %d, %Y}", "Week 1 ({0:%d %b} - {1:%d %b %Y})"]
    ),
    st.sampled_from([4, 6, 7]),
)
def test_date_ranges_as_weeks(counts, start, form, days):
    firsts = [start + timedelta(weeks=week) for week in range(len(counts))]
    rows = [f"{form.format(first, first + timedelta(days))};{n}" for first, n in zip(firsts, counts, strict=True)]
    series, _ = read("\n".join(["Period;Failures", *rows]))
    assert (series.data.counts, series.data.end) == (counts, len(counts))
    assert (series.time_unit, series.started_at.date()) == ("week", start)


def test_uneven_ranges_keep_their_lengths_and_may_not_overlap():
    content = "Dates,Failures\n1-10 Jan 2025,4\n11-14 Jan 2025,3\n15-31 Jan 2025,2\n"
    assert read(content)[0].data.period_ends == [10, 14, 31]
    with pytest.raises(InputError, match=r"Row 3 .* overlaps"):
        read(content.replace("11-14", "8-14"))


@given(st.lists(st.integers(1, 400_000), min_size=2, max_size=7), st.booleans())
def test_gaps_as_a_clock_shows_them(seconds, has_header):
    rows = [f"{each // 3600}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds]
    series, _ = read("\n".join(["TBF", *rows])) if has_header else read("\n".join(rows), layout="gaps")
    assert series.time_unit == "hour"
    assert series.data.failure_times == pytest.approx([each / 3600 for each in accumulate(seconds)])


def test_hints_under_the_header_are_passed_over_but_a_slip_is_not():
    rows = "7,a,2025-03-03\n8,b,2025-03-05\n9,c,2025-03-06\n"
    for hints in (",<title>,<e.g. 2020-01-01>", "Its number,A few words,When it was found", ",,yyyy-mm-dd"):
        series, source = read(f"ID,Title,Created\n{hints}\n{rows}")
        assert (series.data.failures, source.skipped[0].reason.code) == (3, "hint_row")
    with pytest.raises(InputError, match="Row 2 has 'yesterday'"):
        read(f"ID,Title,Created\n6,a,yesterday\n{rows}")


@given(st.lists(st.lists(st.sampled_from(["time", "error", "total", "date", "a"]), min_size=2, max_size=5), min_size=2))
def test_words_in_titles_never_make_spaces_the_separator(titles):
    rows = [f"{at},{' '.join(title)},13-Jan-25" for at, title in enumerate(titles)]
    series, source = read("\n".join(["Aa,Bb,Cc", *rows]), columns={"created": "Cc"})
    assert (source.separator, series.data.failures) == ("comma", len(titles))


def test_unnamed_columns_are_in_casres_order_unless_the_third_is_a_running_total():
    assert read("1 7 2.5\n2 3 2.5\n3 4 1\n", layout="counts")[0].data.period_ends == [2.5, 5, 6]
    assert read("1 7 7\n2 3 10\n3 4 14\n", layout="counts")[0].data.period_ends == [1, 2, 3]

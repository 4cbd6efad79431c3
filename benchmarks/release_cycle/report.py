"""The tables of the report, in Markdown."""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.release_cycle import verdicts
from benchmarks.release_cycle.histories import Tracker
from benchmarks.release_cycle.questions import (
    STANDARD,
    WEEK,
    Question,
    ask_about_projects,
    ask_about_releases,
    ask_broadly,
    ask_broadly_about_projects,
    keep_well_seen,
    move_release_day,
)
from benchmarks.release_cycle.scoring import (
    HEADINGS,
    Answer,
    answer_questions,
    continue_recent_rate,
    forecast_question,
    forecast_single_series,
    score_answers,
    use_constants,
)
from benchmarks.release_cycle.simulation import NO_SURGE, SURGE, simulate_project, time_forecast
from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.release_cycle.constants import Constants
from relcast.domain.release_cycle.forecast import can_use_cycle, forecast_release

ByProject = dict[str, Constants]
# The broad questions are scored on other days and horizons than they were fitted on.
SCORING_SEED = 1


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def report_standard_questions(trackers: Sequence[Tracker], in_sample: ByProject, left_out: ByProject) -> None:
    methods = {
        "Left out": use_constants(left_out),
        "In sample": use_constants(in_sample),
        "Single series": forecast_single_series,
        "Last 13 weeks' rate": continue_recent_rate,
    }
    groups = {**_ask_standard_questions(trackers), "Whole projects": ask_about_projects(trackers)}
    rows = (
        [group, name, *score_answers(answer_questions(questions, method))]
        for group, questions in groups.items()
        for name, method in methods.items()
    )
    print_table("The standard questions", ("Asked", "Method", *HEADINGS), rows)

    answers = answer_questions(groups["Up to release"] + groups["After release"], use_constants(left_out))
    projects = sorted({each.question.project for each in answers})
    parts = {name: [each for each in answers if each.question.project == name] for name in projects}
    parts["All but hadoop, up to release"] = [
        each for each in answers if each.question.project != "hadoop" and each.question.release.release_day >= 0
    ]
    parts["hadoop, up to release"] = [
        each for each in parts.get("hadoop", []) if each.question.release.release_day >= 0
    ]
    _print_scores("The standard questions by project, left out", parts)


def report_broad_questions(trackers: Sequence[Tracker], in_sample: ByProject, left_out: ByProject) -> None:
    questions = ask_broadly(trackers, SCORING_SEED)
    recorded = [each for each in questions if each.variant == "as recorded"]
    seen, method = keep_well_seen(recorded), use_constants(left_out)
    answers = answer_questions(seen, method)
    parts = {
        "All, left out": answers,
        "All, in sample": answer_questions(seen, use_constants(in_sample)),
        "All, last 13 weeks' rate": answer_questions(seen, continue_recent_rate),
        "Up to release": [each for each in answers if each.question.release.release_day >= 0],
        "After release": [each for each in answers if each.question.release.release_day < 0],
    }
    for name, fewest, most in (("No", 0, 0), ("1 to 3", 1, 3), ("4 or more", 4, np.inf)):
        parts[f"{name} earlier releases"] = [
            each for each in answers if fewest <= _count_earlier(each.question) <= most
        ]
    parts["0 to 4 defects so far"] = answer_questions([each for each in recorded if not keep_well_seen([each])], method)
    for variant in sorted({each.variant for each in questions} - {"as recorded"}):
        degraded = keep_well_seen([each for each in questions if each.variant == variant])
        parts[variant.capitalize()] = answer_questions(degraded, method)
    streams = answer_questions(ask_broadly_about_projects(trackers, SCORING_SEED), method)
    parts["Whole projects"] = streams
    parts["Whole projects under 13 weeks old"] = [
        each for each in streams if each.question.release.report_days[0] > -13 * WEEK
    ]
    _print_scores("The broad questions, left out unless stated", parts)

    forecasts = ((each, forecast_question(each, left_out[each.project])) for each in seen)
    expected = sum(np.sum(futures.expected(each.horizons) @ futures.weights) for each, futures in forecasts)
    print(f"\nThe futures' means sum to {expected / sum(each.counts.sum() for each in seen):.2f} of the counts.")


def report_wrong_dates(trackers: Sequence[Tracker], left_out: ByProject) -> None:
    method, parts = use_constants(left_out), {}
    planned = keep_well_seen(ask_about_releases(trackers, {-8: (13, 26)}))
    for weeks in (-8, -4, 0, 4, 8):
        moved = [move_release_day(each, each.release.release_day + WEEK * weeks) for each in planned]
        parts[f"8 weeks before, plan off by {weeks:+} weeks"] = answer_questions(moved, method)
    for group, questions in _ask_standard_questions(trackers).items():
        hidden = [move_release_day(each, None) for each in questions]
        usable = [each for each in hidden if can_use_cycle(each.release, each.others)]
        parts[f"{group}, date hidden"] = answer_questions(usable, method)
        parts[f"{group}, date hidden, single series"] = answer_questions(usable, forecast_single_series)
    _print_scores("Wrong and hidden dates, left out", parts)


def report_verdicts(trackers: Sequence[Tracker], left_out: ByProject) -> None:
    questions = ask_about_releases(trackers, verdicts.HORIZONS_BY_OFFSET)
    for title, kept in (("any number of", questions), ("five or more", keep_well_seen(questions))):
        on_the_day = verdicts.calibrate_verdicts([each for each in kept if each.release.release_day == 0], left_out)
        later = verdicts.calibrate_verdicts([each for each in kept if each.release.release_day < 0], left_out)
        rows = ([name, *a, *b] for name, a, b in zip(verdicts.name_bands(), on_the_day, later, strict=True))
        headings = ("Stated chance", *verdicts.HEADINGS * 2)
        print_table(
            f"Verdicts on the release day, then after it, with {title} defects so far, left out", headings, rows
        )


def report_simulations(constants: Constants) -> None:
    rows = []
    for name, cycle in (("Tenfold surge", SURGE), ("Eightfold drop", NO_SURGE)):
        cells = [name, f"{cycle.expect(0, 91):.0f}"]
        for earlier in (0, 1, 3, 8):
            forecasts = [
                forecast_release(*simulate_project(cycle, earlier, seed=seed), constants) for seed in range(25)
            ]
            medians = [
                count_quantiles(each.expected(np.array([91.0])), each.weights, each.dispersion, np.array([0.5]))
                for each in forecasts
            ]
            cells.append(f"{np.median(medians):.0f}")
        rows.append(cells)
    headings = ("At launch", "True mean", "No earlier release", "1", "3", "8")
    print_table("Simulated projects: the median forecast for 13 weeks from the release day", headings, rows)


def report_timing() -> None:
    rows = (
        [str(releases), f"{defects:,}", "known" if dated else "unknown"]
        + [f"{each:.1f}" for each in time_forecast(releases, defects, dated=dated)]
        for releases, defects in ((50, 10_000), (300, 100_000))
        for dated in (True, False)
    )
    print_table("Milliseconds for a forecast", ("Releases", "Defects", "Date", "First", "Each further"), rows)


def _ask_standard_questions(trackers: Sequence[Tracker]) -> dict[str, list[Question]]:
    questions = keep_well_seen(ask_about_releases(trackers, STANDARD))
    return {
        "Up to release": [each for each in questions if each.release.release_day >= 0],
        "After release": [each for each in questions if each.release.release_day < 0],
    }


def _count_earlier(question: Question) -> int:
    return int(np.count_nonzero(question.others.release_days < question.release.release_day))


def _print_scores(title: str, parts: dict[str, list[Answer]]) -> None:
    print_table(title, ("Questions", *HEADINGS), ([name, *score_answers(answers)] for name, answers in parts.items()))

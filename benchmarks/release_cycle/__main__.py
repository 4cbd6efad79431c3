"""Fits the constants of the forecast that sees the release cycle, and scores it in sample and on projects left out.

FOLDER holds one tracker's history a file, as benchmarks/release_cycle/histories.py describes.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from benchmarks.release_cycle import report
from benchmarks.release_cycle.fitting import (
    STARTING_VALUES,
    fit_dating,
    fit_problem,
    pose_project_problem,
    pose_release_problem,
)
from benchmarks.release_cycle.histories import Tracker, read_trackers
from benchmarks.release_cycle.questions import ask_broadly, ask_broadly_about_projects
from relcast.domain.release_cycle.constants import FILE, Constants, build_constants

FITTING_SEED = 0


def fit_constants(trackers: list[Tracker], folds: int) -> tuple[Constants, dict[str, Constants]]:
    """The constants fitted on all projects, and for each project those fitted without the fold that holds it."""
    questions = ask_broadly(trackers, FITTING_SEED)
    releases = pose_release_problem(questions)
    streams = pose_project_problem(ask_broadly_about_projects(trackers, FITTING_SEED))

    def fit_without(projects: list[str]) -> Constants:
        # Every fit begins at the starting values, so that none inherits anything from a fit that saw its projects.
        constants = fit_problem(streams, fit_problem(releases, STARTING_VALUES, projects), projects)
        return round_constants(fit_dating(questions, constants, projects))

    left_out = {}
    for fold in deal_folds(trackers, folds):
        left_out.update(dict.fromkeys(fold, fit_without(fold)))
    return fit_without([]), left_out


def deal_folds(trackers: list[Tracker], count: int) -> list[list[str]]:
    """Whole projects, dealt so that the folds have about as many scored releases each."""
    sizes = {tracker.project: 0 for tracker in trackers}
    for tracker in trackers:
        sizes[tracker.project] += len(tracker.scored) + 1
    folds: list[list[str]] = [[] for _ in range(min(count, len(sizes)))]
    for project in sorted(sizes, key=lambda name: -sizes[name]):
        min(folds, key=lambda fold: sum(sizes[name] for name in fold)).append(project)
    return folds


def round_constants(constants: Constants) -> Constants:
    parts = asdict(constants).items()
    return build_constants({part: {name: round(value, 3) for name, value in values.items()} for part, values in parts})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release_cycle", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--folds", type=int, default=6, help="how many groups of projects to leave out in turn")
    parser.add_argument("--write", action="store_true", help="make the fitted constants those of the service")
    arguments = parser.parse_args()
    trackers = read_trackers(arguments.folder)
    if arguments.folds < 2 or len({tracker.project for tracker in trackers if tracker.scored}) < 2:
        parser.error("leaving projects out needs two folds, and a folder with two projects that have dated releases")

    constants, left_out = fit_constants(trackers, arguments.folds)
    text = json.dumps(asdict(constants), indent=2) + "\n"
    if arguments.write:
        FILE.write_text(text)
    print("The fitted constants are the service's." if text == FILE.read_text() else f"The fit differs:\n{text}")

    in_sample = dict.fromkeys(left_out, constants)
    report.report_standard_questions(trackers, in_sample, left_out)
    report.report_broad_questions(trackers, in_sample, left_out)
    report.report_wrong_dates(trackers, left_out)
    report.report_verdicts(trackers, left_out)
    report.report_simulations(constants)
    report.report_timing()


if __name__ == "__main__":
    main()

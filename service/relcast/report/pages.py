"""The pages that lead to a report."""

from relcast.analysis.multi_release import fit_releases
from relcast.analysis.readiness import assess_readiness
from relcast.report.rendering import render
from relcast.schemas.base import Page
from relcast.schemas.multi_release import ReleaseInput
from relcast.schemas.projects import Project
from relcast.schemas.report import ProjectInput


def projects_page(listed: Page[tuple[Project, int]], address: str, *, signed_in: bool) -> str:
    return render("projects.html", listed=listed, address=address, signed_in=signed_in)


def project_page(given: ProjectInput, address: str, signed_in: bool) -> str:
    inputs = [
        ReleaseInput.model_construct(name=release.name, observation=observed) for release, observed in given.releases
    ]
    # The page counts all failures, so its faults are of all severities too.
    chain = fit_releases(given.chain.model_copy(update={"severities": None}), inputs, with_intervals=False)
    rows = [
        (release, observed, assess_readiness(observed, release.targets), link)
        for (release, observed), link in list(zip(given.releases, chain.releases, strict=True))[
            len(inputs) - given.shown :
        ]
    ]
    return render("project.html", given=given, rows=rows, chain=chain, address=address, signed_in=signed_in)


def sign_in_page(back: str, *, refused: bool = False) -> str:
    return render("sign_in.html", back=back, refused=refused)


def error_page(title: str, detail: str) -> str:
    return render("error.html", title=title, detail=detail)

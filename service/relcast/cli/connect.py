"""Connecting a tracker from a terminal: make the project and the connection, and wait for the history."""

import getpass
import os
import sys
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from relcast.cli.printing import print_lines
from relcast.errors import ConflictError, InputError, JobFailedError, JobTimeoutError, NotFoundError
from relcast.text.formatting import format_count

if TYPE_CHECKING:
    from relcast.client import Client, Connection

PROGRESS_SECONDS = 2.0
# The service's refusals use the API's names, in which `project` is the tracker's.
_ARGUMENT_OF_FIELD = {"project": "SOURCE", "url": "ADDRESS", "jql": "--jql", "email": "--email"}


def connect(
    project: Annotated[str, typer.Argument(metavar="PROJECT", help="relcast's key for it. A new one is made.")],
    tracker: Annotated[
        str, typer.Argument(metavar="TRACKER", help="github, gitlab, jira_cloud, jira_data_center or redmine.")
    ],
    address: Annotated[str, typer.Argument(metavar="ADDRESS", help="The tracker's, such as https://github.com.")],
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[SOURCE]", help="GitHub's OWNER/NAME, GitLab's path, Jira's key or Redmine's identifier."
        ),
    ] = None,
    jql: Annotated[str | None, typer.Option(help="For Jira, in place of SOURCE.")] = None,
    email: Annotated[str | None, typer.Option(help="For Jira Cloud: that of the token's account.")] = None,
    name: Annotated[str | None, typer.Option(help="The connection's name.", show_default="TRACKER")] = None,
    id_prefix: Annotated[str | None, typer.Option(help="Keeps apart the issues of several connections.")] = None,
    interval_minutes: Annotated[float | None, typer.Option(help="Between polls.", show_default="5")] = None,
    url: Annotated[str | None, typer.Option(help="The relcast service's address.", show_default="RELCAST_URL")] = None,
) -> None:
    """Connect a project to its tracker, load the history, and print the report's address.

    The tracker's token is asked for, or comes from RELCAST_TRACKER_TOKEN or standard input. An admin's key comes from
    RELCAST_KEY. Run it again to renew the token.
    """
    from relcast.client import Client

    is_named, name = name is not None, name or tracker
    given = {
        "project": source,
        "jql": jql,
        "email": email,
        "id_prefix": id_prefix,
        "interval_minutes": interval_minutes,
    }
    with Client(url) as client:
        is_new, earlier = _look_up(client, project, name)
        if earlier and not is_named:
            _check_same_source(earlier, source)
        kept = {"id_prefix": earlier.id_prefix, "interval_minutes": earlier.interval_minutes} if earlier else {}
        settings = kept | {field: value for field, value in given.items() if value is not None}
        settings |= {"tracker": tracker, "url": address, "token": _read_token()}
        if is_new:
            client.create_project(project)
        try:
            connection = client.connect(project, name, **settings)
        except (InputError, ConflictError) as error:
            if is_new:
                client.delete_project(project)
            argument = _ARGUMENT_OF_FIELD.get(error.field or "")
            raise InputError(f"In {argument}: {error}" if argument else error.message) from None
        _say(f"Connected {'the new ' if is_new else ''}project {project} to {connection.url}. Loading its history.")
        _follow_load(client, project, connection)
        _say(*_describe_result(client, project, client.get_connection(project, name)))


def _look_up(client: "Client", project: str, name: str) -> tuple[bool, "Connection | None"]:
    """Whether the project is new, and its connection of this name."""
    try:
        return False, next((each for each in client.get_project(project).connections if each.name == name), None)
    except NotFoundError:
        return True, None


def _check_same_source(earlier: "Connection", source: str | None) -> None:
    """Someone who adds a second repository does not mean to replace the first."""
    if earlier.project and source and earlier.project.casefold() != source.casefold():
        raise InputError(
            f"The project is connected to {earlier.project} already. To add {source} beside it, give --name and "
            f"--id-prefix; to replace it, give --name {earlier.name}."
        )


def _read_token() -> str:
    """Never from an argument, which the shell's history and the list of processes would show."""
    token = os.environ.get("RELCAST_TRACKER_TOKEN")
    if not token:
        token = getpass.getpass("The tracker's token: ") if sys.stdin.isatty() else sys.stdin.readline()
    if not token.strip():
        raise InputError("No token was given; type it when asked, pipe it in, or set RELCAST_TRACKER_TOKEN.")
    return token


def _follow_load(client: "Client", project: str, connection: "Connection") -> None:
    job_id, shown = connection.job_id or "", ""
    while True:
        try:
            client.wait_for_job(job_id, timeout=PROGRESS_SECONDS)
        except JobTimeoutError:
            job, read = client.get_job(job_id), client.get_connection(project, connection.name).counts.read
            line = f"{job.progress:4.0%}  {format_count(read, 'issue')} read"
            line = "Waiting for a worker." if job.status == "queued" else line
            if line != shown:
                _say(shown := line)
        except JobFailedError as error:
            state = client.get_connection(project, connection.name)
            raise JobFailedError(
                f"{state.reason or error} The connection is kept, and tries again by itself at "
                f"{state.next_sync_at:%Y-%m-%d %H:%M} UTC.",
                job_id=job_id,
            ) from None
        else:
            return


def _describe_result(client: "Client", project: str, connection: "Connection") -> list[str]:
    releases, counts = client.list_releases(project), connection.counts
    filled = [release for release in releases if release.defects]
    defects = format_count(sum(release.defects for release in filled), "defect")
    lines = [
        f"Read {format_count(counts.read, 'issue')}: {counts.created:,} new, {counts.updated:,} changed, "
        f"{counts.deleted:,} deleted. Counted towards releases: {defects} in {format_count(len(filled), 'release')}.",
        *(f"Warning: {warning}" for warning in connection.warnings),
        f"The tracker is polled every {format_count(connection.interval_minutes, 'minute')}.",
    ]
    page = f"{client.url}/projects/{project}"
    if not filled:
        return [*lines, "No release has defects yet, so there is only the project's report.", f"Report: {page}"]
    report = f"{client.url}/v1/projects/{project}/releases/{quote(filled[-1].name, safe='')}/report"
    return [*lines, f"All releases: {page}", f"Report on {filled[-1].name}: {report}"]


def _say(*lines: str) -> None:
    print_lines(list(lines), sys.stdout)

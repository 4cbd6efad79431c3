"""A typed client of a running service, and the types of its answers."""

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from time import monotonic, sleep
from typing import Any, Self, TypeVar, Unpack
from urllib.parse import quote

from pydantic import TypeAdapter, ValidationError

from relcast.errors import InputError, JobFailedError, JobTimeoutError, ServiceError
from relcast.python_api.arguments import (
    build_allocation_request,
    build_analysis_options,
    build_analysis_request,
    build_failure_data,
    build_fields,
    build_given_fields,
    build_request_on_data,
    name_errors_after,
    read_file,
    to_form,
)
from relcast.python_api.keywords import (
    AllocationKeywords,
    AnalysisKeywords,
    DataKeywords,
    DefectKeywords,
    DemonstrationKeywords,
    Fields,
    File,
    FitKeywords,
    Moment,
    ProjectKeywords,
    ReleaseDemonstrationKeywords,
    ReleaseKeywords,
    UploadKeywords,
)
from relcast.python_api.transport import Answer, GoneOnRetryError, Transport
from relcast.schemas.allocation import EffortAllocation
from relcast.schemas.analysis import Analysis
from relcast.schemas.base import STORED, Page, Phase
from relcast.schemas.connections import Connection
from relcast.schemas.data import CountsData, TimesData
from relcast.schemas.defects import BatchChanges, Defect, Import, NamedDefect
from relcast.schemas.demonstration import Demonstration
from relcast.schemas.forecast import Forecast, ProjectTrackRecord
from relcast.schemas.jobs import Job, JobKind, JobStatus, StoredFit, StoredMultiReleaseFit, StoredReleasePlan
from relcast.schemas.projects import Project, Release
from relcast.schemas.readiness import Readiness, Targets
from relcast.schemas.reading import CountingRules

__all__ = [
    "Analysis",
    "BatchChanges",
    "Client",
    "Connection",
    "CountingRules",
    "CountsData",
    "Defect",
    "Demonstration",
    "EffortAllocation",
    "Forecast",
    "Import",
    "Job",
    "NamedDefect",
    "Project",
    "ProjectTrackRecord",
    "Readiness",
    "Release",
    "StoredFit",
    "StoredMultiReleaseFit",
    "StoredReleasePlan",
    "Targets",
    "TimesData",
]

_Model = TypeVar("_Model")

_PAGE_SIZE = 1000
_LONGEST_TIMEOUT_SECONDS = 10**6
_JOB_SECONDS = 900.0
# Proxies commonly cut a connection that has been silent for a minute.
_LONGEST_POLL_SECONDS = 25.0
# A service that is shutting down answers a poll at once.
_POLL_PAUSE_SECONDS = 0.2


class Client:
    """Calls a relcast service. Keyword arguments have the names of the HTTP API's fields.

    A call is tried again after a connection error or an answer of 429, 502, 503 or 504, and takes effect only once. A
    refusal raises the error that `relcast` exports for it, such as NotFoundError; no answer raises UnreachableError.

    Args:
        url: The service's address. Defaults to RELCAST_URL.
        key: An API key. Defaults to RELCAST_KEY, and "" sends none.
        timeout: The seconds that one call may take, with its retries. A wait for a job has a timeout of its own.
        tries: The most times that one call is sent.

    Examples:
        >>> from relcast.client import Client
        >>> with Client() as client:
        ...     project = client.create_project("shop", time_unit="week")
        ...     release = client.create_release("shop", "2.0", targets={"max_failure_rate": 0.5})
        ...     data = client.put_data("shop", "2.0", counts=[21, 18, 15, 16, 11, 9, 10, 6])
        ...     client.get_readiness("shop", "2.0").verdict
        'not_ready'
    """

    def __init__(self, url: str | None = None, key: str | None = None, *, timeout: float = 120, tries: int = 5) -> None:
        url = os.environ.get("RELCAST_URL", "") if url is None else url
        if not url:
            raise InputError("The service's address is not known; give its URL, or set RELCAST_URL.", "url")
        if not 0 < timeout <= _LONGEST_TIMEOUT_SECONDS:
            raise InputError(f"timeout is {timeout}; give seconds above 0, up to a million.", "timeout")
        if tries < 1:
            raise InputError(f"tries is {tries}; give 1 or more.", "tries")
        self._transport = Transport(url, os.environ.get("RELCAST_KEY", "") if key is None else key, timeout, tries)

    @property
    def url(self) -> str:
        """The service's address."""
        return self._transport.url

    def __repr__(self) -> str:
        return f"Client({self._transport.url!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the connections. A `with` block does so at its end."""
        self._transport.close()

    # Analyses, which store nothing

    def analyze(self, **arguments: Unpack[AnalysisKeywords]) -> Analysis:
        """As `relcast.analyze`, computed by the service.

        >>> client.analyze(counts=[21, 18, 15, 16, 11, 9, 10, 6], models=["goel_okumoto"]).fits[0].status
        'converged'
        """
        request = build_analysis_request(arguments)
        with name_errors_after(arguments):
            return self._call(Analysis, "POST", "/v1/analyses", json=request)

    def analyze_file(self, path: File, **options: Unpack[UploadKeywords]) -> Analysis:
        """As `relcast.analyze_file`, computed by the service."""
        fields = build_analysis_options(options)
        with name_errors_after(options):
            return self._upload(Analysis, "/v1/analyses/upload", path, fields)

    def demonstrate(self, **arguments: Unpack[DemonstrationKeywords]) -> Demonstration:
        """Musa's demonstration test of a frozen build. It takes the data's arguments of `relcast.analyze`.

        >>> client.demonstrate(failure_times=[40, 150], observed_until=400, objective=0.01).verdict
        'accept'
        """
        request = build_request_on_data(arguments)
        with name_errors_after(arguments):
            return self._call(Demonstration, "POST", "/v1/demonstrations", json=request)

    def allocate_effort(self, **arguments: Unpack[AllocationKeywords]) -> EffortAllocation:
        """Splits the next period's effort among the covariates, for a `budget`, for `target_faults` or for both.

        >>> hours = {"test_hours": [20, 36, 12, 44, 18, 40, 10, 42]}
        >>> client.allocate_effort(counts=[14, 21, 9, 24, 8, 15, 4, 12], covariates=hours, budget=30).for_budget.amounts
        {'test_hours': 30.0}
        """
        request = build_allocation_request(arguments)
        with name_errors_after(arguments):
            return self._call(EffortAllocation, "POST", "/v1/effort-allocations", json=request)

    # Projects

    def create_project(self, project: str, **settings: Unpack[ProjectKeywords]) -> Project:
        """Makes a project with this key. Needs an admin's API key."""
        return self._call(Project, "POST", "/v1/projects", json=build_fields({"key": project, **settings}))

    def list_projects(self) -> list[Project]:
        """The projects that the API key may see, oldest first."""
        return self._list(Page[Project], "/v1/projects")

    def get_project(self, project: str) -> Project:
        """A project's settings."""
        return self._get(Project, _project_path(project))

    def update_project(self, project: str, **changes: Unpack[ProjectKeywords]) -> Project:
        """Changes the settings given, and keeps the others."""
        return self._call(Project, "PATCH", _project_path(project), json=build_fields(changes))

    def delete_project(self, project: str) -> None:
        """Removes a project and everything in it, for good. Needs an admin's API key."""
        self._delete(_project_path(project))

    # Releases

    def create_release(self, project: str, release: str, **settings: Unpack[ReleaseKeywords]) -> Release:
        """Adds a release with this name. Defects that were waiting for it move into it."""
        fields = build_fields({"name": release, **settings})
        return self._call(Release, "POST", f"{_project_path(project)}/releases", json=fields)

    def list_releases(self, project: str) -> list[Release]:
        """A project's releases, in their order."""
        return self._list(Page[Release], f"{_project_path(project)}/releases")

    def get_release(self, project: str, release: str) -> Release:
        """A release's dates and targets, and where its data comes from."""
        return self._get(Release, _release_path(project, release))

    def update_release(
        self, project: str, release: str, *, name: str | None = None, **changes: Unpack[ReleaseKeywords]
    ) -> Release:
        """Changes the fields given, and keeps the others. None clears a date or the targets; `name` renames it."""
        fields = build_fields(changes) | build_given_fields({"name": name})
        try:
            return self._call(Release, "PATCH", _release_path(project, release), json=fields)
        except GoneOnRetryError:
            if name is None:
                raise
            return self.get_release(project, name)

    def set_targets(self, project: str, release: str, **targets: object) -> Release:
        """Replaces what a release's readiness is judged by. The keywords are the fields of Targets.

        >>> client.set_targets("shop", "2.0", max_failures=2, within=4).targets.confidence
        0.8
        """
        return self.update_release(project, release, targets=build_given_fields(targets))

    def delete_release(self, project: str, release: str) -> None:
        """Removes a release with its data, fits and plans. Its defects stay in the project."""
        self._delete(_release_path(project, release))

    # Failure data

    def put_data(
        self, project: str, release: str, *, phase: Phase = "testing", **data: Unpack[DataKeywords]
    ) -> CountsData | TimesData:
        """Replaces the data of one phase. It takes the data's arguments of `relcast.analyze`."""
        return self._call_data("PUT", project, release, phase, json=build_failure_data(data))

    def append_data(
        self,
        project: str,
        release: str,
        *,
        phase: Phase = "testing",
        idempotency_key: str | None = None,
        **data: Unpack[DataKeywords],
    ) -> CountsData | TimesData:
        """Adds later data, and returns the whole.

        With an `idempotency_key` of your own, a script that is run again within a day does not add it twice.

        >>> for _ in range(2):
        ...     data = client.append_data("shop", "2.0", counts=[4, 2], idempotency_key="weeks-9-and-10")
        >>> data.counts[-4:]
        [10, 6, 4, 2]
        """
        fields = build_failure_data(data)
        return self._call_data("POST", project, release, phase, json=fields, idempotency_key=idempotency_key)

    def get_data(self, project: str, release: str, *, phase: Phase = "testing") -> CountsData | TimesData:
        """The data as it stands, whether it was given directly or is counted from defects."""
        return self._call_data("GET", project, release, phase)

    def import_file(self, project: str, path: File, **options: object) -> Import:
        """Stores a table of failures as a release's data, or a tracker's export as defects.

        Any field of the import's form is an option, such as `release`, `columns`, `id_prefix` or `dry_run`.

        >>> import io
        >>> table = io.StringIO("Week,Failures\\n1,9\\n2,6\\n3,7\\n")
        >>> client.import_file("shop", table, release="2.1", dry_run=True).series[0].failures
        22
        """
        return self._upload(Import, f"{_project_path(project)}/imports", path, build_given_fields(options))

    # Defects

    def upsert_defects(
        self, project: str, defects: Iterable[NamedDefect | Fields], *, create_releases: bool = False
    ) -> BatchChanges:
        """Creates or updates up to 10,000 defects by their external ids, all or none.

        >>> bug = {"external_id": "APP-1", "created_at": "2025-06-02T09:30:00Z", "versions": ["3.0"]}
        >>> client.upsert_defects("shop", [bug], create_releases=True).releases_created
        ['3.0']
        >>> [defect.external_id for defect in client.list_defects("shop", release="3.0")]
        ['APP-1']
        """
        batch = build_fields({"defects": list(defects), "create_releases": create_releases})
        return self._call(BatchChanges, "POST", f"{_project_path(project)}/defects", json=batch)

    def list_defects(self, project: str, **filters: Unpack[DefectKeywords]) -> list[Defect]:
        """The issues that pass the filters, from every page, oldest first."""
        return self._list(Page[Defect], f"{_project_path(project)}/defects", **filters)

    def get_defect(self, project: str, external_id: str) -> Defect:
        """One issue, with whether and where it counts."""
        return self._get(Defect, _defect_path(project, external_id))

    def delete_defect(self, project: str, external_id: str) -> None:
        """Stops counting a defect. Only a report newer than the deletion brings it back."""
        self._delete(_defect_path(project, external_id))

    # Connections to trackers

    def connect(self, project: str, connection: str, /, **settings: object) -> Connection:
        """Tries and stores a connection of this name, and starts the job `job_id`. Needs an admin's API key.

        The keyword `project` is the tracker's own name for it.
        """
        return self._call(Connection, "PUT", _connection_path(project, connection), json=build_fields(settings))

    def get_connection(self, project: str, connection: str) -> Connection:
        """How a connection's syncs are going. A project lists all its connections."""
        return self._get(Connection, _connection_path(project, connection))

    def start_sync(self, project: str, connection: str, *, full: bool = False, confirm_deletions: bool = False) -> Job:
        """Asks for a sync now. Wait for it with `wait_for_job`."""
        request = {"full": full, "confirm_deletions": confirm_deletions}
        return self._call(Job, "POST", f"{_connection_path(project, connection)}/sync", json=request)

    def delete_connection(self, project: str, connection: str) -> None:
        """Stops polling, and forgets the token. Needs an admin's API key."""
        self._delete(_connection_path(project, connection))

    # Verdicts

    def get_forecast(
        self,
        project: str,
        release: str | None = None,
        *,
        as_of: Moment | None = None,
        until: Moment | None = None,
        level: float | None = None,
    ) -> Forecast:
        """The recommended forecast of a release, or with no release, of all the project's defects.

        >>> client.get_forecast("shop", "2.0").level
        0.9
        """
        path = _project_path(project) if release is None else _release_path(project, release)
        return self._get(Forecast, f"{path}/forecast", as_of=as_of, until=until, level=level)

    def get_track_record(
        self, project: str, *, weeks_from_release: float = 0, weeks_ahead: float = 13
    ) -> ProjectTrackRecord:
        """The forecast replayed on the project's past releases, beside what happened."""
        path = f"{_project_path(project)}/track-record"
        return self._get(ProjectTrackRecord, path, weeks_from_release=weeks_from_release, weeks_ahead=weeks_ahead)

    def get_readiness(
        self, project: str, release: str, *, phase: Phase = "testing", as_of: Moment | None = None
    ) -> Readiness:
        """Holds a release's data against its targets. A verdict other than `ready` is an answer, not an error."""
        return self._get(Readiness, f"{_release_path(project, release)}/readiness", phase=phase, as_of=as_of)

    def get_demonstration(
        self, project: str, release: str, **terms: Unpack[ReleaseDemonstrationKeywords]
    ) -> Demonstration:
        """Musa's demonstration test of a release's data, from the `start` or `start_date` of its frozen build.

        >>> client.get_demonstration("shop", "2.0", objective=8, start=6).verdict
        'accept'
        """
        return self._get(Demonstration, f"{_release_path(project, release)}/demonstration", **terms)

    def get_report(self, project: str, release: str, *, phase: Phase = "testing", as_of: Moment | None = None) -> str:
        """The report for a person, as one HTML page that needs no other file."""
        answer = self._transport.send(
            "GET", f"{_release_path(project, release)}/report", params=_to_query(phase=phase, as_of=as_of)
        )
        return answer.content.decode(errors="replace")

    # Fits and plans. Each is a job: one method waits for the result, one only starts it, and one reads a result.

    def fit(
        self,
        project: str,
        release: str,
        *,
        phase: Phase = "testing",
        timeout: float = _JOB_SECONDS,
        **options: Unpack[FitKeywords],
    ) -> StoredFit:
        """Analyses a release's data with the options of `relcast.analyze`, and stores the result.

        >>> stored = client.fit("shop", "2.0", models=["goel_okumoto"])
        >>> stored.fits[0].model, stored.stale
        ('goel_okumoto', False)
        """
        return self._wait_for_result(StoredFit, self.start_fit(project, release, phase=phase, **options), timeout)

    def start_fit(self, project: str, release: str, *, phase: Phase = "testing", **options: Unpack[FitKeywords]) -> Job:
        """As `fit`, without waiting."""
        path, fields = f"{_release_path(project, release)}/fits", build_analysis_options(options)
        with name_errors_after(options):
            return self._call(Job, "POST", path, params=_to_query(phase=phase), json=fields)

    def get_fit(self, fit_id: str) -> StoredFit:
        """A stored fit, by the id of its job, or "latest"."""
        return self._get(StoredFit, f"/v1/fits/{_encode_name(fit_id, 'fit_id')}")

    def fit_releases(self, project: str, *, timeout: float = _JOB_SECONDS, **options: object) -> StoredMultiReleaseFit:
        """Fits one model to a project's releases in order, with the faults that each hands to the next.

        The options are `model`, `clock`, `method`, `carry_over`, `releases`, `severities` and `level`.
        """
        return self._wait_for_result(StoredMultiReleaseFit, self.start_multi_release_fit(project, **options), timeout)

    def start_multi_release_fit(self, project: str, **options: object) -> Job:
        """As `fit_releases`, without waiting."""
        path = f"{_project_path(project)}/multi-release-fits"
        return self._call(Job, "POST", path, json=build_given_fields(options))

    def get_multi_release_fit(self, fit_id: str) -> StoredMultiReleaseFit:
        """A stored multi-release fit, by the id of its job, or "latest"."""
        return self._get(StoredMultiReleaseFit, f"/v1/multi-release-fits/{_encode_name(fit_id, 'fit_id')}")

    def plan_release(
        self, model: StoredFit | StoredMultiReleaseFit | Fields, *, timeout: float = _JOB_SECONDS, **options: object
    ) -> StoredReleasePlan:
        """Finds the release time that best trades cost against reliability. An impossible plan is a result too.

        `model` is the `model` of the HTTP request as a dict, or a stored fit for a plan on one curve. The options are
        that request's other fields, such as `costs`, `budget` and `min_reliability`.

        >>> costs = {"fix_in_test": 1, "fix_in_field": 20, "per_time": 20}
        >>> client.plan_release({"project": "shop", "release": "2.0"}, costs=costs).status
        'optimal'
        """
        return self._wait_for_result(StoredReleasePlan, self.start_release_plan(model, **options), timeout)

    def start_release_plan(self, model: StoredFit | StoredMultiReleaseFit | Fields, **options: object) -> Job:
        """As `plan_release`, without waiting."""
        if isinstance(model, StoredFit):
            model = {"fit_id": model.id}
        elif isinstance(model, StoredMultiReleaseFit):
            model = {"multi_release_fit_id": model.id}
        return self._call(Job, "POST", "/v1/release-plans", json=build_given_fields({"model": model, **options}))

    def get_release_plan(self, plan_id: str) -> StoredReleasePlan:
        """A stored plan, by the id of its job, or "latest"."""
        return self._get(StoredReleasePlan, f"/v1/release-plans/{_encode_name(plan_id, 'plan_id')}")

    # Jobs

    def list_jobs(
        self, *, project: str | None = None, status: JobStatus | None = None, kind: JobKind | None = None
    ) -> list[Job]:
        """The jobs that the API key may see, newest first."""
        return self._list(Page[Job], "/v1/jobs", project=project, status=status, kind=kind)

    def get_job(self, job: Job | str) -> Job:
        """A job's present state and progress."""
        return self._get(Job, _job_path(job))

    def cancel_job(self, job: Job | str) -> Job:
        """Stops a queued or running job. One that has ended stays as it is."""
        return self._call(Job, "POST", f"{_job_path(job)}/cancel")

    def wait_for_job(self, job: Job | str, *, timeout: float = _JOB_SECONDS) -> Job:
        """Returns the job once it has succeeded.

        Raises:
            JobFailedError: It failed or was cancelled.
            JobTimeoutError: It had not ended after `timeout` seconds. It is not cancelled.

        >>> job = client.wait_for_job(client.start_fit("shop", "2.0", models=["weibull"]), timeout=120)
        >>> job.status, client.get_fit(job.id).fits[0].model
        ('succeeded', 'weibull')
        """
        deadline = monotonic() + timeout
        while True:
            wait = min(max(0.0, deadline - monotonic()), _LONGEST_POLL_SECONDS, self._transport.timeout / 2)
            job = self._get(Job, _job_path(job), wait=round(wait, 3))
            if job.status == "succeeded":
                return job
            if job.status == "cancelled":
                raise JobFailedError(f"Job {job.id} was cancelled; start it again if it is wanted.", job_id=job.id)
            if job.status == "failed":
                raise JobFailedError(self._transport.hide_key(f"Job {job.id} failed: {job.error}"), job_id=job.id)
            if not monotonic() < deadline:
                cure = "go on waiting with wait_for_job, or stop it with cancel_job"
                raise JobTimeoutError(f"Job {job.id} is still {job.status} after {timeout:g} s; {cure}.", job_id=job.id)
            sleep(_POLL_PAUSE_SECONDS)

    def _wait_for_result(self, model: type[_Model], job: Job, timeout: float) -> _Model:
        path = self.wait_for_job(job, timeout=timeout).result_url or ""
        # Joined to the service's address, anything else could name another host, which would get the key.
        if not path.startswith("/v1/"):
            raise ServiceError(f"Job {job.id} names no result on {self._transport.url}; check the address.")
        return self._get(model, path)

    def _call(self, model: type[_Model], method: str, path: str, **parts: Any) -> _Model:
        result: _Model = self._parse(model, self._transport.send(method, path, **parts))
        return result

    def _get(self, model: type[_Model], path: str, **query: object) -> _Model:
        return self._call(model, "GET", path, params=_to_query(**query))

    def _list(self, model: type[Page[_Model]], path: str, **query: object) -> list[_Model]:
        items: list[_Model] = []
        while True:
            page = self._get(model, path, **query | {"limit": _PAGE_SIZE, "offset": len(items)})
            items += page.items
            if not page.items or len(items) >= page.total:
                return items

    def _upload(self, model: type[_Model], path: str, file: File, fields: Fields) -> _Model:
        return self._call(model, "POST", path, data=to_form(fields), files={"file": ("upload", read_file(file))})

    def _delete(self, path: str) -> None:
        with suppress(GoneOnRetryError):
            self._transport.send("DELETE", path)

    def _call_data(self, method: str, project: str, release: str, phase: Phase, **parts: Any) -> CountsData | TimesData:
        path = f"{_release_path(project, release)}/data"
        answer = self._transport.send(method, path, params=_to_query(phase=phase), **parts)
        data: CountsData | TimesData = self._parse(CountsData | TimesData, answer)
        return data

    def _parse(self, model: object, answer: Answer) -> Any:
        try:
            # A newer service may add fields, even to types that refuse them in a request, and may have higher limits.
            return _build_adapter(model).validate_json(answer.content, extra="ignore", context=STORED)
        except ValidationError as error:
            first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the body"
        raise ServiceError(
            self._transport.hide_key(
                f"The answer of {self._transport.url} is not one that this client knows ({place}: {first['msg']}); "
                "check the address, and that this relcast is as new as the service."
            )
        )


@cache
def _build_adapter(model: Any) -> TypeAdapter[Any]:
    return TypeAdapter(model)


def _to_query(**arguments: object) -> dict[str, str]:
    return to_form(build_given_fields(arguments))


def _encode_name(name: object, argument: str) -> str:
    # In a path these three would mean the parent, so that deleting a release could delete its project.
    if not isinstance(name, str) or name in ("", ".", ".."):
        raise InputError(f"{argument} is {name!r}; give its name as text.", argument)
    return quote(name, safe="", errors="surrogatepass")


def _project_path(project: str) -> str:
    return f"/v1/projects/{_encode_name(project, 'project')}"


def _release_path(project: str, release: str) -> str:
    return f"{_project_path(project)}/releases/{_encode_name(release, 'release')}"


def _defect_path(project: str, external_id: str) -> str:
    return f"{_project_path(project)}/defects/{_encode_name(external_id, 'external_id')}"


def _connection_path(project: str, connection: str) -> str:
    return f"{_project_path(project)}/connections/{_encode_name(connection, 'connection')}"


def _job_path(job: Job | str) -> str:
    return f"/v1/jobs/{_encode_name(job.id if isinstance(job, Job) else job, 'job')}"

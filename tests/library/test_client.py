"""The client's everyday calls, against a real service."""

import io
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import relcast
from relcast import examples
from relcast.client import Client, Targets
from tests.library.proxy import pass_on, rewrite_answer
from tests.support.calls import PAPER_PLAN, long_plan
from tests.support.files import JIRA, WEEKLY
from tests.support.servers import make_key

COUNTS = [21, 18, 15, 16, 11, 9, 10, 6]
START = datetime(2025, 1, 6, tzinfo=UTC)


def test_a_project_is_changed_listed_and_deleted(api, project):
    changed = api.update_project(project, time_unit="day", counting_rules={"count_all": True})
    assert (changed.time_unit, changed.counting_rules.count_all) == ("day", True)
    assert changed == api.get_project(project)
    assert changed in api.list_projects()
    with pytest.raises(relcast.ConflictError):
        api.create_project(project)
    api.delete_project(project)
    with pytest.raises(relcast.NotFoundError, match=project):
        api.delete_project(project)


def test_a_change_keeps_what_is_left_out_and_none_clears(api, project):
    api.update_release(project, "1.0", started_at=START, targets=Targets(max_failure_rate=2))
    release = api.set_targets(project, "1.0", max_failures=np.int64(2), within=4)
    assert (release.started_at, release.targets) == (START, Targets(max_failures=2, within=4))
    release = api.update_release(project, "1.0", name="1.1", targets=None)
    assert (release.name, release.started_at, release.targets) == ("1.1", START, None)
    assert api.list_releases(project) == [release]


@pytest.mark.parametrize("name", ["release/2.0", "50% ?a=b#c", "%2F", "../x", "größer 版", "a+b\\c"])
def test_any_name_reaches_its_release_and_its_defect(api, project, name):
    api.create_release(project, name)
    api.upsert_defects(project, [{"external_id": name, "created_at": START, "release": name}])
    assert api.get_release(project, name).defects == 1
    assert api.list_defects(project, release=name) == [api.get_defect(project, name)]
    api.delete_defect(project, name)
    assert api.list_defects(project) == []
    api.delete_release(project, name)
    assert [release.name for release in api.list_releases(project)] == ["1.0"]


@pytest.mark.parametrize("name", ["", ".", "..", None, 1.10])
def test_a_name_that_would_mean_another_address_is_never_sent(api, project, name):
    with pytest.raises(relcast.InputError, match=r"^release is"):
        api.delete_release(project, name)
    assert len(api.list_releases(project)) == 1


def test_data_is_put_appended_and_read_for_each_phase(api, project):
    api.put_data(project, "1.0", counts=np.array([9, 6]), period_ends=[7, 14])
    api.put_data(project, "1.0", failure_times=[1.5], observed_until=4, phase="operation")
    api.append_data(project, "1.0", counts=[3])
    whole = api.append_data(project, "1.0", data=relcast.CountsData(kind="counts", counts=[1]))
    assert (whole.counts, whole.period_ends) == ([9, 6, 3, 1], [7, 14, 21, 28])
    assert api.get_data(project, "1.0") == whole
    assert api.get_data(project, "1.0", phase="operation").failure_times == [1.5]
    assert relcast.analyze(data=whole, models=[]).data.failures == 19


def test_a_refusal_keeps_the_services_sentence_and_field(api, project):
    with pytest.raises(relcast.InputError, match=r"^counts\[1\] is -1; give 0 or more") as refusal:
        api.put_data(project, "1.0", counts=[1, -1])
    assert refusal.value.field == "counts[1]"
    with pytest.raises(relcast.InputError, match="colour is not a known field"):
        api.import_file(project, io.StringIO(WEEKLY), colour="red")


def test_a_file_is_imported_with_its_options(api, project, tmp_path):
    (path := tmp_path / "export.csv").write_text(JIRA)
    assert api.import_file(project, path, dry_run=True).defects.created == 5
    assert api.list_defects(project) == []
    imported = api.import_file(project, path, id_prefix="web-", create_releases=False, columns={"id": "Issue id"})
    assert imported.releases_created == []
    assert api.list_defects(project)[0].external_id == "web-101"


def test_defects_come_from_every_page(api, project):
    defects = ({"external_id": f"B-{n}", "created_at": START + timedelta(hours=n)} for n in range(2100))
    assert api.upsert_defects(project, defects).created == 2100
    listed = api.list_defects(project, counted=True, created_from=START + timedelta(hours=50))
    assert [defect.external_id for defect in listed] == [f"B-{n}" for n in range(50, 2100)]


def test_fits_and_plans_are_waited_for_and_can_be_read_again(api, project):
    api.put_data(project, "1.0", data=examples.tandem("1"))
    api.create_release(project, "2.0")
    api.put_data(project, "2.0", data=examples.tandem("2"))
    fit = api.fit(project, "1.0", models=["goel_okumoto"])
    assert fit.fits == relcast.analyze(data=examples.tandem("1"), models=["goel_okumoto"]).fits
    chain = api.fit_releases(project, method="lse")
    assert [each.release for each in chain.releases] == ["1.0", "2.0"]
    plans = [api.plan_release(model, **examples.PAPER_PLAN, bootstrap=0) for model in (fit, chain)]
    assert [plan.model for plan in plans] == ["goel_okumoto", "sde_logistic"]
    assert (api.get_fit(fit.id), api.get_multi_release_fit(chain.id)) == (fit, chain)
    assert api.get_release_plan(plans[0].id) == plans[0]
    assert api.list_jobs(project=project, kind="fit") == [api.get_job(fit.id)]
    assert api.plan_release(**PAPER_PLAN).status == "optimal"


def test_a_wait_that_runs_out_leaves_the_job_and_a_cancelled_job_is_an_error(api):
    with pytest.raises(relcast.JobTimeoutError, match="wait_for_job") as late:
        api.plan_release(**long_plan(), timeout=0.1)
    assert api.get_job(late.value.job_id).status in ("queued", "running")
    assert api.cancel_job(late.value.job_id).status == "cancelled"
    with pytest.raises(relcast.JobFailedError, match="was cancelled"):
        api.wait_for_job(late.value.job_id)


def test_a_failed_job_is_an_error_with_its_cause(sqlite, start):
    with Client(start(sqlite, job_seconds=0.2).address) as client:
        with pytest.raises(relcast.JobFailedError) as failure:
            client.plan_release(**long_plan())
        job = client.get_job(failure.value.job_id)
    assert job.status == "failed"
    assert job.error in str(failure.value)


def test_a_wait_goes_on_past_an_answer_that_comes_early(api, start_proxy):
    job = api.start_release_plan(**PAPER_PLAN)
    proxy = start_proxy(rewrite_answer(lambda answer: answer | {"status": "running"}))
    assert Client(proxy.address).wait_for_job(job).status == "succeeded"
    assert len(proxy.requests) >= 2


def test_readiness_and_the_report_are_the_services(service, api, project):
    api.put_data(project, "1.0", counts=COUNTS)
    api.set_targets(project, "1.0", max_failure_rate=0.5)
    expected = service.client.get(f"/v1/projects/{project}/releases/1.0/readiness").json()
    assert api.get_readiness(project, "1.0").model_dump(mode="json") == expected
    assert api.get_readiness(project, "1.0", phase="operation").verdict == "insufficient_data"
    assert "Not ready" in api.get_report(project, "1.0")


def add_fields(document):
    if not isinstance(document, dict):
        return document
    # The keys of these two are data.
    inner = {name: value if name in ("layers", "severities") else add_fields(value) for name, value in document.items()}
    return inner | {"added_later": [1]}


def test_fields_that_a_newer_service_adds_are_ignored_at_every_depth(api, project, start_proxy):
    api.put_data(project, "1.0", counts=COUNTS)
    api.set_targets(project, "1.0", max_failure_rate=0.5)
    newer = Client(start_proxy(*[rewrite_answer(add_fields)] * 4).address)
    assert newer.get_project(project) == api.get_project(project)
    assert newer.get_release(project, "1.0") == api.get_release(project, "1.0")
    assert newer.get_data(project, "1.0") == api.get_data(project, "1.0")
    assert newer.get_readiness(project, "1.0") == api.get_readiness(project, "1.0")


def test_a_result_is_fetched_only_from_the_service(start_proxy):
    elsewhere = start_proxy()
    moved = {"status": "succeeded", "result_url": f"@{elsewhere.address.removeprefix('http://')}/v1/fits/latest"}
    proxy = start_proxy(pass_on, rewrite_answer(lambda job: job | moved))
    with pytest.raises(relcast.ServiceError, match="names no result"):
        Client(proxy.address).plan_release(**PAPER_PLAN)
    assert elsewhere.requests == []


def test_the_address_and_the_key_come_from_the_environment(sqlite, start, monkeypatch):
    key = make_key(sqlite, "read", "shop")
    monkeypatch.setenv("RELCAST_URL", start(sqlite).address + "/")
    monkeypatch.setenv("RELCAST_KEY", key + "\n")
    assert Client().list_projects() == []
    with pytest.raises(relcast.ForbiddenError):
        Client().create_project("shop")
    with pytest.raises(relcast.UnidentifiedError, match="needs a key"):
        Client(key="").list_projects()


def test_a_closed_client_says_so(api):
    api.close()
    with pytest.raises(relcast.InputError, match="closed"):
        api.list_projects()

"""What importing relcast loads and exports, and its version."""

import importlib.metadata
import pickle
import subprocess
import sys

import pytest

import relcast
import relcast.client
from relcast import errors, library
from relcast.python_api import keywords
from relcast.schemas.analysis import AnalysisOptions, AnalysisRequest
from relcast.schemas.defects import DefectFilter
from relcast.schemas.projects import ProjectSettings, ReleaseSettings
from relcast.schemas.upload import UploadRequest
from tests.support.files import WEEKLY
from tests.support.servers import run

WEB = {"fastapi", "starlette", "uvicorn", "jinja2", "prometheus_client"}
DATABASE = {"sqlalchemy", "alembic", "dbos", "psycopg", "sqlite3"}
HEAVY = WEB | DATABASE | {"matplotlib", "pandas"}


def list_loaded_packages(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_importing_relcast_or_its_command_line_loads_no_numpy():
    assert list_loaded_packages("import relcast") & (HEAVY | {"numpy", "pydantic", "httpx2"}) == set()
    assert list_loaded_packages("import relcast.cli") & (HEAVY | {"numpy", "httpx2"}) == set()


def test_an_analysis_loads_no_web_database_or_chart_library():
    loaded = list_loaded_packages(
        f"import io, relcast; relcast.analyze(counts=[9, 6, 7, 2]); relcast.analyze_file(io.StringIO({WEEKLY!r}))"
    )
    assert "scipy" in loaded
    assert loaded & (HEAVY | {"httpx2", "typer"}) == set()


def test_the_service_starts_without_the_large_libraries_that_few_calls_need():
    loaded = list_loaded_packages("import relcast.api.server, relcast.jobs.preload")
    assert "scipy.special" in loaded
    assert loaded & {"scipy.optimize", "scipy.interpolate", "scipy.stats", "pymoo", "psycopg"} == set()


def test_the_client_is_an_attribute_and_loads_no_server():
    loaded = list_loaded_packages("import relcast; relcast.client.Client")
    assert "httpx2" in loaded
    assert loaded & HEAVY == set()


@pytest.mark.parametrize("module", [relcast, relcast.client])
def test_every_exported_name_exists_and_is_listed(module):
    assert [name for name in module.__all__ if not hasattr(module, name) or name not in dir(module)] == []
    assert not hasattr(module, "analyse")


def test_relcast_exports_the_library_and_every_error():
    kinds = {name for name, value in vars(errors).items() if isinstance(value, type) and issubclass(value, Exception)}
    assert set(relcast.__all__) == {*library.__all__, *kinds, "__version__"}


def test_a_jobs_error_keeps_its_id_between_processes():
    error = pickle.loads(pickle.dumps(relcast.JobFailedError("It failed.", job_id="7")))
    assert (str(error), error.job_id) == ("It failed.", "7")


@pytest.mark.parametrize(
    ("keywords", "schemas"),
    [
        (keywords.AnalysisKeywords, [AnalysisRequest, relcast.CountsData, relcast.TimesData]),
        (keywords.UploadKeywords, [UploadRequest]),
        (keywords.FitKeywords, [AnalysisOptions]),
        (keywords.ProjectKeywords, [ProjectSettings]),
        (keywords.ReleaseKeywords, [ReleaseSettings]),
        (keywords.DefectKeywords, [DefectFilter]),
    ],
)
def test_every_field_of_a_request_is_a_keyword(keywords, schemas):
    fields = {name for schema in schemas for name in schema.model_fields}
    assert keywords.__annotations__.keys() - {"only_severities"} == fields - {"kind"}


def test_there_is_one_version(sqlite, service):
    assert run(sqlite, "--version").stdout == f"relcast {relcast.__version__}\n"
    assert importlib.metadata.version("relcast") == relcast.__version__
    assert service.client.get("/openapi.json").json()["info"]["version"] == relcast.__version__


def test_a_bad_limit_still_stops_a_command(sqlite):
    assert "RELCAST_MAX_PERIODS is 'many'" in run(sqlite, "migrate", check=False, max_periods="many").stderr

"""The command line, the installed wheel, and what the containers would run."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig

import pytest
import yaml

from tests.support.calls import PAPER_PLAN, ok, result, upload
from tests.support.files import JIRA, WEEKLY
from tests.support.servers import ROOT, environment, eventually, free_port, run, sql


def test_analyze_prints_what_an_upload_gets_and_needs_no_database(sqlite, client, tmp_path):
    (file := tmp_path / "export.csv").write_text(JIRA)
    printed = json.loads(
        run(sqlite, "analyze", file, "--json", "--period", "week", "-o", "time_zone=Asia/Tokyo").stdout
    )
    assert printed == ok(upload(client, "/v1/analyses/upload", JIRA, period="week", time_zone="Asia/Tokyo"))
    assert [each.name for each in tmp_path.iterdir()] == ["export.csv"]


def test_analyze_prints_a_table_writes_a_report_and_refuses_in_a_sentence(sqlite, tmp_path):
    (file := tmp_path / "weekly.csv").write_text(WEEKLY)
    text = run(
        sqlite, "analyze", file, "--report", tmp_path / "out.html", "--targets", '{"max_failure_rate": 0.1}'
    ).stdout
    assert re.search(r"^goel_okumoto +time +converged", text, re.MULTILINE)
    assert all(part in (tmp_path / "out.html").read_text() for part in ("<svg", "Not ready"))
    file.write_text("1\n5\n2\n")
    refusal = run(sqlite, "analyze", file, check=False)
    assert (refusal.returncode, refusal.stdout, refusal.stderr.count("\n")) == (1, "", 1)
    assert "layout" in refusal.stderr


@pytest.mark.slow
def test_a_bad_setting_or_database_is_named_without_its_password(sqlite):
    assert "RELCAST_PORT is 'http'" in run(sqlite, "serve", check=False, port="http").stderr
    away = run(f"postgresql://someone:hidden@127.0.0.1:{free_port()}/none", "migrate", check=False)
    assert "RELCAST_DATABASE_URL" in away.stderr
    assert "hidden" not in away.stderr
    run(sqlite, "migrate")
    sql(sqlite, "UPDATE alembic_version SET version_num = '9999'")
    assert "newer relcast" in run(sqlite, "serve", check=False).stderr


@pytest.mark.slow
def test_the_demo_loads_once(database, start):
    first = start(database, "serve", "--demo")
    assert ok(first.client.get("/v1/release-plans/latest"))["best"]["release_date"] is None
    ok(first.client.delete("/v1/projects/pl1"))
    first.stop()
    assert [each["key"] for each in ok(start(database, "serve", "--demo").client.get("/v1/projects"))["items"]] == [
        "simulated",
        "tandem",
    ]


def installed_as_the_dockerfile_does(folder):
    """The wheel, from only the files that the image is built from, in an environment that cannot see the checkout."""
    source, home = folder / "source", folder / "home"
    source.mkdir()
    for line in re.findall(r"^COPY (?!--from)(.*) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE):
        for name in line.split():
            assert f"!{name}\n" in (ROOT / ".dockerignore").read_text()
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / (ROOT / name).name)
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, check=True, capture_output=True
    )
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    python, (wheel,) = home / "bin/python", (source / "dist").iterdir()
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", "--no-index", wheel], check=True
    )
    shutil.rmtree(source)
    # The dependencies, but not the link to the checkout, which only a .pth file of that folder would add.
    (next(home.glob("lib/*/site-packages")) / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return home / "bin"


def test_compose_gives_the_api_and_the_workers_the_settings_in_its_env_file():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert [services[name]["env_file"][0]["path"] for name in ("api", "worker")] == [".env"] * 2
    assert services["api"]["ports"][0].endswith(f":{services['api']['environment']['RELCAST_PORT']}")


@pytest.mark.slow
def test_the_compose_files_commands_and_settings_work_from_an_installed_wheel(own_postgres, start, tmp_path):
    dockerfile, services = (
        (ROOT / "Dockerfile").read_text(),
        yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"],
    )
    assert re.search(r"^USER [1-9]", dockerfile, re.MULTILINE)
    assert all(
        ":?" in value for each in services.values() for name, value in each["environment"].items() if "PASSWORD" in name
    )
    programs, password, port = installed_as_the_dockerfile_does(tmp_path), "p@ss/w:rd%", free_port()
    postgres = own_postgres(password=password)
    sql(postgres.url.replace("relcast@", "relcast:p%40ss%2Fw%3Ard%25@"), "CREATE DATABASE relcast")
    url = services["api"]["environment"]["RELCAST_DATABASE_URL"].replace("@database", f"@127.0.0.1:{postgres.port}")
    variables = {"PGPASSWORD": password, "RELCAST_PORT": str(port)}
    how = {"program": (programs / "relcast",), "variables": variables, "folder": tmp_path}

    exposed = start(
        url, *services["api"]["command"], wait=False, host=re.search(r"RELCAST_HOST=(\S+)", dockerfile)[1], **how
    )
    assert exposed.process.wait(60) == 1
    assert "keys create" in exposed.log
    command = [programs / "relcast", "keys", "create", "first", "--role", "admin"]
    key = subprocess.run(
        command, env=environment(url) | variables, cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout.strip()
    check = [programs / "python", *json.loads(re.search(r"HEALTHCHECK .*? CMD (.*)", dockerfile)[1])[1:]]
    assert subprocess.run(check, env=variables, capture_output=True).returncode != 0

    client = start(url, *services["api"]["command"], "--demo", **how).client
    for _ in range(2):
        start(url, *services["worker"]["command"], **how)
    client.headers["Authorization"] = f"Bearer {key}"
    assert subprocess.run(check, env=variables).returncode == 0
    eventually(lambda: client.get("/readyz").json().get("workers") == 2)
    assert result(client, "/v1/release-plans", PAPER_PLAN)["status"] == "optimal"
    assert "<svg" in client.get("/v1/projects/pl1/releases/1/report").text

"""A real Redmine from Debian's packages, on loopback and on a copy of its database."""

import os
import shutil
import subprocess
from pathlib import Path

import httpx2

from tests.support.servers import eventually, require

HOME = Path("/usr/share/redmine")
# The package makes it, with Redmine's default trackers and statuses.
DATABASE = Path("/var/lib/dbconfig-common/sqlite3/redmine/instances/default/redmine_default")
START = """
# Bundler hides every gem that Redmine does not list, and it lists no web server.
web_server = Gem::Specification.find_by_name("webrick").full_require_paths
require "./config/environment"
$LOAD_PATH.concat(web_server)
require "rack/handler/webrick"
Setting.rest_api_enabled = "1"
Setting.notified_events = []
admin = User.find_by!(admin: true)
admin.update_columns(must_change_passwd: false)
Rack::Handler::WEBrick.run(Rails.application, Host: "127.0.0.1", Port: 0, AccessLog: []) do |server|
  File.write(ARGV[0], "#{server.config[:Port]} #{admin.api_key}\\n")
end
"""


class RealRedmine:
    def __init__(self, folder):
        require(
            os.access(DATABASE, os.R_OK), "Debian's redmine and redmine-sqlite, and the right to read their database"
        )
        self._folder = folder

    def __enter__(self):
        copy, greeting, log = (self._folder / name for name in ("redmine.db", "redmine.txt", "redmine.log"))
        shutil.copy(DATABASE, copy)
        variables = {"RAILS_ENV": "production", "DATABASE_URL": f"sqlite3:{copy}", "RAILS_LOG_TO_STDOUT": "1"}
        with log.open("w") as output:
            self._process = subprocess.Popen(
                ["ruby", "-e", START, greeting], cwd=HOME, env=os.environ | variables, stdout=output, stderr=output
            )

        def has_started():
            assert self._process.poll() is None, log.read_text()
            return greeting.exists() and greeting.read_text().endswith("\n")

        try:
            eventually(has_started, 180)
        except BaseException:
            self.__exit__()
            raise
        port, self.token = greeting.read_text().split()
        self.host = f"127.0.0.1:{port}"
        self.url = f"http://{self.host}"
        self._client = httpx2.Client(
            base_url=self.url, headers={"X-Redmine-API-Key": self.token}, timeout=90, trust_env=False
        )
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._process.wait()

    def call(self, method, path, **body):
        response = self._client.request(method, path, json=body or None)
        assert response.is_success, response.text
        return response.json() if response.content.strip() else None

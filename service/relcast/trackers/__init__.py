"""The registry of issue trackers. To add one, implement `Tracker` in a module of this package and list it here."""

from relcast.trackers.azure_devops import AzureDevOps
from relcast.trackers.bugzilla import Bugzilla
from relcast.trackers.github import GitHub
from relcast.trackers.gitlab import GitLab
from relcast.trackers.interface import ExportReader, Tracker
from relcast.trackers.jira import Jira
from relcast.trackers.redmine import Redmine

TRACKERS: dict[str, Tracker] = {tracker.name: tracker for tracker in (GitHub(), GitLab(), Jira())}
EXPORT_READERS: tuple[ExportReader, ...] = (*TRACKERS.values(), Redmine(), Bugzilla(), AzureDevOps())

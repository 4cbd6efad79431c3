"""The registry of issue trackers. To add one, implement `Tracker` in a module of this package and list it here."""

from relcast.trackers.github import GitHub
from relcast.trackers.gitlab import GitLab
from relcast.trackers.interface import Tracker
from relcast.trackers.jira import Jira

TRACKERS: dict[str, Tracker] = {tracker.name: tracker for tracker in (GitHub(), GitLab(), Jira())}

"""The registry of trackers that can be asked for their issues. To add one, implement `Source` and list it here."""

from relcast.trackers.pulling.github import GitHubSource
from relcast.trackers.pulling.gitlab import GitLabSource
from relcast.trackers.pulling.interface import Source
from relcast.trackers.pulling.jira import JiraCloudSource, JiraDataCenterSource
from relcast.trackers.pulling.redmine import RedmineSource

SOURCES: dict[str, type[Source]] = {
    source.name: source for source in (GitHubSource, GitLabSource, JiraCloudSource, JiraDataCenterSource, RedmineSource)
}

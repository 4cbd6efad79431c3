"""Connections to trackers."""

from relcast.text.messages import Reason, Wording

ADDRESS_UNUSABLE = Reason(
    "tracker_address_unusable",
    "The tracker's address is not usable; write it as https://HOST or https://HOST/PATH, with no user, password, query "
    "or fragment.",
)
ADDRESS_RESERVED = Reason(
    "tracker_address_reserved", "{host} is a name that is reserved for examples; give your own tracker's address."
)
ADDRESS_FORBIDDEN = Reason(
    "tracker_address_forbidden",
    "{host} is or leads to a link-local, multicast or cloud metadata address, which relcast never contacts; give the "
    "tracker's ordinary address.",
)
HOST_NOT_ALLOWED = Reason(
    "tracker_host_not_allowed",
    "{host} is not among the hosts that this service may contact; correct the address, or have the operator add it to "
    "RELCAST_TRACKER_HOSTS.",
)
HTTPS_REQUIRED = Reason(
    "tracker_needs_https",
    "The token would travel to {host} unencrypted; use https, or have the operator add the host to "
    "RELCAST_TRACKER_HTTP_HOSTS.",
)
CERTIFICATE_REFUSED = Reason(
    "tracker_certificate_refused",
    "The certificate of {host} is not trusted ({cause}); check the address, or for a private authority set "
    "RELCAST_TRACKER_CA_FILE.",
)
AUTHORITY_UNREADABLE = Reason(
    "tracker_authority_unreadable",
    "The file that RELCAST_TRACKER_CA_FILE names cannot be read as certificates; give a readable PEM file.",
)
UNREACHABLE = Reason(
    "tracker_unreachable", "{host} cannot be reached ({cause}); check the address, the network and any proxy."
)
TOO_SLOW = Reason(
    "tracker_too_slow",
    "{host} gave no whole answer within {seconds:g} seconds; try again, or raise RELCAST_TRACKER_REPLY_SECONDS.",
)
REPLY_TOO_LARGE = Reason(
    "tracker_reply_too_large",
    "An answer of {host} has more than {most:,} bytes; check the address, or raise RELCAST_TRACKER_REPLY_BYTES.",
)
UNAVAILABLE = Reason("tracker_unavailable", "{host} answered with the error {status}; try again when it is well.")
RATE_LIMITED = Reason(
    "tracker_rate_limited", "{host} allows this token no more requests until {until:minute}; wait until then."
)
REDIRECTED = Reason(
    "tracker_redirects",
    "{host} redirects to {target}, and the token goes only to the address given; if the tracker has moved there, "
    "connect it at that address.",
)
NOT_THE_API = Reason(
    "tracker_api_not_found",
    "{host} does not answer as the API of {tracker} does; give the tracker's own address without a project's path, "
    "and check that it has no sign-in page in front.",
)
OTHER_JIRA = Reason("other_kind_of_jira", "{host} is not {tracker}; connect it as {other}.")
TOKEN_REFUSED = Reason(
    "token_refused", "{tracker} refused the token, which is wrong, expired or revoked. Connect with {needs}."
)
TOKEN_LACKS_RIGHTS = Reason(
    "token_lacks_rights", "{tracker} does not let this token read what relcast needs. Connect with {needs}."
)
PROJECT_NOT_FOUND = Reason(
    "tracker_project_not_found",
    "{tracker} at {host} has no {project!r} that this token can see; check that name, the address, and the token's "
    "access to it.",
)
ISSUES_SWITCHED_OFF = Reason(
    "tracker_issues_switched_off", "{project!r} has its issues switched off; connect the repository that holds them."
)
REQUEST_REFUSED = Reason("tracker_refused_request", "{tracker} refused the request with {status}: {detail}")
ANSWER_UNREADABLE = Reason("tracker_answer_unreadable", "What {tracker} sent could not be stored. {cause}")
LISTING_ENDLESS = Reason(
    "tracker_listing_endless", "The pages of {tracker} do not come to an end; check any proxy or cache before it."
)
TOO_MANY_DELETIONS = Reason(
    "too_many_deletions",
    "{tracker} lists {listed:count issue}, and lacks {missing:,} that are stored here, so nothing was deleted. Check "
    "the token's rights and the connection's id_prefix; if they really are gone, sync with confirm_deletions.",
)
TOKEN_UNREADABLE = Reason(
    "token_unreadable",
    "The stored token cannot be decrypted with this worker's key. Give every process the same RELCAST_SECRET_KEY, or "
    "if the key is lost, connect again.",
)
SYNC_CRASHED = Reason("sync_crashed", "The sync met a fault in relcast itself; the log has the details.")
SYNC_LOST = Reason("sync_lost", "The sync's worker died in each attempt; check the workers' memory and logs.")

VERSIONS_UNREADABLE = Reason(
    "versions_unreadable", "The token may not read the {what} of {project!r}, so their dates are missing."
)
NO_ISSUES = Reason(
    "tracker_has_no_issues", "The tracker lists no issues at all; check the project or JQL, and the token's rights."
)
HISTORY_NOT_LOADED = Reason(
    "history_not_loaded", "Connection {name!r} has not loaded all of the tracker's history yet, so defects are missing."
)
SYNC_FAILING = Reason("sync_failing", "Connection {name!r} has been failing since {since:minute}. {cause}")
SYNC_IS_FAILING = Wording("The sync with the tracker is failing, so the latest defects may be missing.")

GITHUB_NEEDS = Wording("a token that can read the repository's Issues, or a classic one with the scope repo")
GITLAB_NEEDS = Wording("an access token with the scope read_api and at least the role Reporter")
JIRA_CLOUD_NEEDS = Wording(
    "an API token, and the email of its account, which needs Browse Projects. A scoped token needs read:jira-work and "
    "read:jira-user, and the address https://api.atlassian.com/ex/jira/CLOUD_ID"
)
JIRA_DATA_CENTER_NEEDS = Wording("a personal access token of an account that has Browse Projects")
REDMINE_NEEDS = Wording(
    "the API key of an account that may view the project's issues, and check that the REST web service is enabled "
    "under Administration, Settings, API"
)

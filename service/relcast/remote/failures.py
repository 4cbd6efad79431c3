"""Why a tracker could not be read."""

from datetime import datetime

from relcast.text.messages import Message


class PullError(Exception):
    def __init__(
        self, reason: Message, field: str | None = "url", *, is_passing: bool = False, retry_at: datetime | None = None
    ) -> None:
        """`field` is the connection's setting at fault. A passing failure may end with nothing being changed."""
        super().__init__(reason)
        self.reason, self.field, self.is_passing, self.retry_at = reason, field, is_passing, retry_at

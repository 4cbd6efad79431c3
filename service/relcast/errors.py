"""What can go wrong, in the user's terms. Each message says what is wrong, where, and what to do."""


class RelcastError(Exception):
    """A refusal that the user can act on. `field` is the dotted path of the input at fault, when there is one."""

    def __init__(self, message: str, field: str | None = None) -> None:
        # Both go to the base class so that the error survives pickling on its way out of a pool process.
        super().__init__(message, field)
        self.message = message
        self.field = field

    def __str__(self) -> str:
        return self.message


class InputError(RelcastError):
    """The input is malformed, ambiguous or contradictory."""


class NotFoundError(RelcastError):
    """The named thing does not exist."""


class ConflictError(RelcastError):
    """The request is well formed, but clashes with what is stored."""


class TooLargeError(RelcastError):
    """The input has more bytes than a stated limit allows."""


class UnidentifiedError(RelcastError):
    """The caller has no valid key or signature."""


class ForbiddenError(RelcastError):
    """The caller is known, but may not do this."""


class BusyError(RelcastError):
    """The service has no room for more work just now."""


class ServiceError(RelcastError):
    """A client got no usable answer: the service met a fault, or what answered is not a relcast that it understands."""


class UnreachableError(ServiceError):
    """The service could not be reached, or stayed unavailable, in all the tries and time allowed."""


class JobError(RelcastError):
    """A job gave no result. `job_id` names it."""

    def __init__(self, message: str, field: str | None = None, *, job_id: str = "") -> None:
        super().__init__(message, field)
        self.job_id = job_id


class JobFailedError(JobError):
    """The job failed, or was cancelled."""


class JobTimeoutError(JobError):
    """The job had not ended when the wait did. It goes on, and can be waited for again."""

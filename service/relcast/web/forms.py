"""What a page with a form is drawn from: who is looking, and what the fields hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Viewer:
    role: str = "read"
    signed_in: bool = False
    # Goes into each form, and shows that the form came from this service's own page.
    form_token: str = ""

    def may(self, role: str) -> bool:
        return role == "read" or self.role in (role, "admin")


@dataclass(frozen=True)
class Form:
    """The text of each field, by its name. A checkbox has `true` or `false`."""

    values: Mapping[str, str] = field(default_factory=dict)
    # Why it was refused, and the field at fault if there is one.
    error: str | None = None
    error_field: str | None = None

    def get(self, name: str) -> str:
        return self.values.get(name, "")

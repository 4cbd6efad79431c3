"""Making, listing and revoking API keys."""

import re
import sys
from enum import StrEnum
from typing import Annotated

import typer

from relcast.cli.running import load_settings, open_migrated
from relcast.errors import InputError

app = typer.Typer(help="API keys. Once one has been made, every request needs one, for good.", no_args_is_help=True)


class Role(StrEnum):
    read = "read"
    write = "write"
    admin = "admin"


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what it is for.")],
    role: Annotated[Role, typer.Option(help="Read or write on the projects named, or admin of all.")],
    project: Annotated[list[str] | None, typer.Option(help="A project's key. Repeat it for more.")] = None,
) -> None:
    """Make a key and print it. Only its hash is stored, so it cannot be shown again."""
    from relcast.schemas.projects import KEY_PATTERN
    from relcast.services import keys

    if not name.isprintable() or not all(re.fullmatch(KEY_PATTERN, each) for each in project or ()):
        raise InputError("Give a printable name, and each project's key in a --project of its own.")
    with open_migrated(load_settings(log_level="WARNING")).writing() as session:
        row, token = keys.create(session, name, role.value, project or [])
    print(f"Made key {row.id}. Keep it now; it cannot be shown again.", file=sys.stderr)
    print(token)


@app.command("list")
def list_keys() -> None:
    """Show every key's id, role, projects and state."""
    from relcast.services import keys

    with open_migrated(load_settings(log_level="WARNING")).reading() as session:
        for row in keys.list_keys(session):
            state = f"revoked {row.revoked_at:%Y-%m-%d}" if row.revoked_at else f"made {row.created_at:%Y-%m-%d}"
            print(f"{row.id}  {row.role:5}  {state:18}  {row.name}  ({', '.join(row.projects) or 'all projects'})")


@app.command()
def revoke(key_id: Annotated[str, typer.Argument(metavar="ID", help="As `relcast keys list` shows it.")]) -> None:
    """Stop a key, and the browsers signed in with it, at once."""
    from relcast.services import keys

    with open_migrated(load_settings(log_level="WARNING")).writing() as session:
        keys.revoke(session, key_id)
    print(f"Revoked key {key_id}.")

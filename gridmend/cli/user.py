"""`gridmend user`, which keeps the users file."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gridmend.cli.exits import BadInput

app = typer.Typer(help="Say who may sign in to a server.", no_args_is_help=True, rich_markup_mode=None)


class RoleChoice(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"


@app.command()
def add(
    users: Annotated[Path, typer.Argument(metavar="USERS.toml", help="Made if it is missing.")],
    name: Annotated[str, typer.Argument(metavar="NAME")],
    role: Annotated[RoleChoice, typer.Option(case_sensitive=False, help="Only an operator may command.")],
    password_env: Annotated[
        str | None, typer.Option(metavar="VARIABLE", help="Take the password from here, not from a prompt.")
    ] = None,
) -> None:
    """Add a user, or give one a new password and role. A running server sees it after a restart."""
    from gridmend.access.users import Role, add_user

    if password_env is None:
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    elif (password := os.environ.get(password_env)) is None:
        # Not quoted, since a slip of the shell puts the password itself here.
        raise BadInput("--password-env takes the name of an environment variable, and no such variable is set")
    was_known = add_user(users, name, Role(role), password)
    print(f"{'replaced' if was_known else 'added'} {role} {name} in {users}")

import asyncio
import os

import pytest

from gridmend.access import users
from gridmend.access.users import Role, SignInRefused, User, add_user, load_users
from gridmend.files.toml_files import TomlError
from plant_models.errors import InputError
from tests.gridmend.commands import gridmend

PASSWORD = "café au lait"
HERE, THERE = "192.0.2.1", "192.0.2.2"


@pytest.fixture
def path(tmp_path):
    add_user(tmp_path / "users.toml", "olga", Role.OPERATOR, PASSWORD)
    return tmp_path / "users.toml"


async def test_the_command_replaces_a_user_and_keeps_no_password(path):
    add_user(path, "victor", Role.VIEWER, PASSWORD)
    arguments = ("user", "add", path, "olga", "--role", "viewer", "--password-env")
    assert "replaced viewer olga" in gridmend(*arguments, "NEW", env=os.environ | {"NEW": "another one"}).stdout
    assert PASSWORD not in gridmend(*arguments, PASSWORD, status=2).stderr
    assert path.stat().st_mode & 0o777 == 0o600
    assert "another one" not in path.read_text()
    known = load_users(path)
    assert await known.sign_in("olga", "another one", HERE) == User("olga", Role.VIEWER)
    assert await known.sign_in("victor", "cafe\u0301 au lait", HERE) == User("victor", Role.VIEWER)
    with pytest.raises(SignInRefused, match="password for olga is wrong"):
        await known.sign_in("olga", PASSWORD, HERE)


async def test_failures_bar_their_own_address_for_a_while(path, monkeypatch):
    monkeypatch.setattr(users, "FAILURES_PER_ADDRESS", 6)
    now_s = 0
    known = load_users(path, lambda: now_s)
    refusals = await asyncio.gather(*(known.sign_in("olga", "wrong", HERE) for _ in range(9)), return_exceptions=True)
    assert ["too many" in str(refusal) for refusal in refusals] == [False] * 5 + [True] * 4
    for name, cause in [("olga", "too many"), ("nobody", "no such user"), ("somebody", "too many")]:
        with pytest.raises(SignInRefused, match=cause):
            await known.sign_in(name, PASSWORD, HERE)
    assert (await known.sign_in("olga", PASSWORD, THERE)).is_operator
    now_s = users.FAILURE_WINDOW_S
    assert (await known.sign_in("olga", PASSWORD, HERE)).is_operator


@pytest.mark.parametrize(("name", "password"), [("Anonymous", PASSWORD), ("a b", PASSWORD), ("ann", "short")])
def test_a_bad_name_or_password_leaves_the_file_alone(path, name, password):
    before = path.read_bytes()
    with pytest.raises(InputError):
        add_user(path, name, Role.VIEWER, password)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "text",
    [
        '[users.ann]\nrole = "operator"\npassword_hash = "73519046"',
        '[users.ann]\nrole = "operator"\npassword_hash = 73519046',
        '[users.ann]\nrole = "operator"\npassword = "73519046"',
        '[users]\nann = "73519046"',
    ],
)
def test_a_password_written_into_the_file_is_refused_and_not_repeated(tmp_path, text):
    (tmp_path / "users.toml").write_text(f"format_version = 1\n{text}\n")
    with pytest.raises(TomlError, match=r"users\.toml: line \d: users\.ann") as refusal:
        load_users(tmp_path / "users.toml")
    assert "73519046" not in str(refusal.value)

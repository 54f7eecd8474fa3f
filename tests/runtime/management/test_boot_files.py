import pytest

from runtime import probes
from runtime.errors import SourceError
from runtime.management import build_boot_file

LINES = [
    ';<Request ID="1" Action="CREATE"><FB Name="Süd" Type="EMB_RES" /></Request>',
    'Süd;<Request ID="2" Action="CREATE"><FB Name="Count" Type="E_CTU" /></Request>',
    'Süd;<Request ID="3" Action="WRITE"><Connection Source="1" Destination="Count.PV" /></Request>',
    'Süd;<Request ID="4" Action="CREATE"><Connection Source="START.COLD" Destination="Count.CU" /></Request>',
    'Süd;<Request ID="5" Action="START"/>',
]
CLEAN = "\n".join(LINES) + "\n"


async def load_boot_file(path, manager):
    start = await build_boot_file(path, manager)
    await start()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.fboot"


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "utf-32 without a mark": CLEAN.encode("utf-32-be"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "no last line end": CLEAN.strip().encode(),
    "comments": CLEAN.replace("\n", " \n\n# a; b\n  // c\n<!-- d -->\n").encode(),
    "spanning lines": CLEAN.replace("><", ">\n  <").replace(" Action", "\n Action").encode(),
    "start of the device": CLEAN.replace('Süd;<Request ID="5"', ';<Request ID="5"').encode(),
}


@pytest.mark.parametrize("form", FORMS)
async def test_a_file_runs_however_it_was_saved(console, path, form):
    path.write_bytes(FORMS[form])
    await load_boot_file(path, console.manager)
    await console.device.idle()
    count = console.device.resources["Süd"].blocks["Count"]
    assert (count.CV, count.Q) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("E_CTU", "E_CTUU", 3, "unknown block type 'E_CTUU'; did you mean E_CTU"),
        ('Source="1"', 'Source="-1"', 4, "Count.PV: .*UINT"),
        ("Count.CU", "Count.UP", 5, "no port 'UP'; its ports are .*CU"),
        ("Count.CU", "Cont.CU", 5, "no block named 'Cont'"),
        ('Süd;<Request ID="3"', 'Süd<Request ID="3"', 4, "semicolon"),
        ('Süd;<Request ID="5"', 'Nord;<Request ID="5"', 6, "no resource named 'Nord'"),
        ('"E_CTU" /></Request>', '"E_CTU" />', 3, "bad XML"),
        ('"START"/>', '"START"', 6, "bad XML"),
        (CLEAN, "", None, "holds no requests"),
    ],
    ids=range(9),
)
async def test_a_fault_is_told_with_file_line_and_cause(console, path, old, new, line, cause):
    path.write_text("# The southern feeder\n" + CLEAN.replace(old, new), encoding="utf-8")
    with pytest.raises(SourceError, match=cause) as raised:
        await load_boot_file(path, console.manager)
    assert (raised.value.file, raised.value.line) == (str(path), line)
    assert not any(resource.is_running for resource in console.device.resources.values())


async def test_a_missing_file_is_a_source_error(console, path):
    with pytest.raises(SourceError, match="cannot be read"):
        await load_boot_file(path, console.manager)


async def test_every_resource_is_built_before_any_event_runs(console, path):
    path.write_text(CLEAN + CLEAN.replace("Süd", "Nord"), encoding="utf-8")
    start = await build_boot_file(path, console.manager)
    await console.device.idle()
    seen = []
    for name in ("Süd", "Nord"):
        probes.observe(console.device.resources[name].blocks["START"].COLD, lambda name=name: seen.append(name))
    await start()
    await console.device.idle()
    assert seen == ["Süd", "Nord"]


async def test_requests_after_a_start_keep_their_order(console, path):
    again = [
        f';<Request ID="6" Action="{action}"><FB Name="Süd" Type=""/></Request>\n' for action in ("KILL", "DELETE")
    ]
    path.write_text("".join([CLEAN, *again, CLEAN.replace('Source="1"', 'Source="2"')]), encoding="utf-8")
    await load_boot_file(path, console.manager)
    assert console.device.resources["Süd"].blocks["Count"].PV == 2

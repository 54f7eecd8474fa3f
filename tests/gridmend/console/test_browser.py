"""The operator's page in Chromium, against a real controller and plant."""

import csv
import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from gridmend.access.users import Role, add_user
from plant_models.files import load_network
from tests.gridmend.console.browser import RunningSite, Screen, chromium
from tests.networks import drawn, oberrhein

SCRIPT, FORMULA = "<script>alert(1)</script>", "=1+1"
PASSWORD = "a password for tests"


def two_ties():
    return drawn("S1 CB1 A SW1 B (T1) C", "S2 CB2 C", "S3 CB3 D (T2) B")


@pytest.fixture(scope="module")
def window():
    """Playwright holds this thread's event loop, so it must be gone before another module's tests begin."""
    with chromium() as browser:
        yield browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")


@pytest.fixture
def visit(window, tmp_path):
    """Starts a site and opens its page: as an operator, unless there is a users file."""
    with ExitStack() as stack:

        def visit(network, users=None):
            site = stack.enter_context(RunningSite(network, tmp_path / "state", users))
            screen = Screen(window.pages[0] if window.pages else window.new_page(), site)
            stack.callback(screen.leave)
            screen.page.goto(site.url if users else site.link)
            if not users:
                expect(screen["#link"]).to_have_text("● Live")
            return site, screen

        yield visit


def has_class(name):
    return re.compile(rf"(^| ){name}( |$)")


def failed_requests_aside(problems):
    return [text for text in problems if not text.startswith(("Failed to load resource", "request failed"))]


def fault_and_await_the_plan(screen, line):
    expect(screen["#hint"]).to_contain_text("click any line")

    screen.click_on("line", line)
    screen.button("Permanent fault").click()
    expect(screen["#incident-stage"]).to_have_text("Awaiting approval")
    expect(screen["#incidents"]).to_contain_text(f"Fault located in {line}")
    expect(screen["#steps"]).to_contain_text(re.compile("to isolate.*to restore.* % of its"))
    expect(screen["#progress"]).to_have_text(re.compile("^0 of"))
    for device in screen["#steps li button.link"].all_inner_texts():
        expect(screen["#drawing text"].get_by_text(device, exact=True).filter(visible=True)).to_have_count(1)


def test_on_the_map_of_oberrhein_a_line_is_faulted_and_the_planned_switches_are_named(visit):
    _, screen = visit(oberrhein())
    fault_and_await_the_plan(screen, "Line 27")

    screen.button("Schematic").click()
    expect(screen.button("Schematic")).to_have_attribute("aria-pressed", "true")
    assert screen.problems == []


def test_a_fault_on_the_sample_from_the_click_to_the_return_to_normal_and_its_replay(visit):
    _, screen = visit(load_network("sample"))
    normal, dark = screen.look(), screen["#drawing .section.dark"]
    fault_and_await_the_plan(screen, "F1-head")
    steps, dark_at_first = screen["#steps li"].count(), dark.count()

    screen.button(f"Preview step {steps}").click()
    expect(screen["#caption"]).to_contain_text("Preview, not live")
    previewed, promised = dark.count(), re.search(r"[\d,]+ customers? dark", screen["#caption"].inner_text())[0]
    assert 0 < previewed < dark_at_first
    screen.button("Back to live").click()
    expect(dark).to_have_count(dark_at_first)

    screen.button("Approve").click()
    expect(screen["#incident-stage"]).to_have_text("Awaiting repair")
    expect(screen["#steps .badge"]).to_have_text(["✓ done"] * steps)
    expect(screen["#dark"]).to_have_text(promised)
    expect(screen["#progress"]).to_have_text(re.compile("^[1-9]"))
    expect(dark).to_have_count(previewed)

    screen.button("Repair F1-head").click()
    expect(screen.button("Repair F1-head")).to_be_hidden()
    screen.button("Return to normal…").click()
    screen.confirm("Return to normal")
    expect(screen["#incidents"]).to_contain_text("No open incident")
    expect(screen["#dark"]).to_have_text("0 customers dark")
    expect(screen["#drawing .fault-passed"]).to_have_count(0)
    assert screen.look() == normal

    screen.button("Replay incident 1").click()
    expect(screen["#caption"]).to_contain_text("Replay of incident 1, not live")
    expect(screen.button("Block restoration")).to_be_disabled()
    assert screen.look() == normal
    screen.button("Play").click()
    expect(screen["#caption input"]).not_to_have_value("0")
    screen.button("Pause").click()
    screen["#caption input"].press("Home")
    while "locked out" not in screen["#caption"].inner_text():
        screen.page.keyboard.press("ArrowRight")
        assert screen.button("Next").is_enabled()
    expect(dark).to_have_count(dark_at_first)
    expect(screen["#dark"]).to_have_text("0 customers dark")
    screen.button("Back to live").click()
    assert screen.look() == normal
    assert screen.problems == []


def test_a_lost_connection_is_said_plainly_and_the_page_catches_up(visit):
    site, screen = visit(two_ties())

    def expect_lost():
        expect(screen["#trouble"]).to_contain_text("Connection lost")
        expect(screen["#caption"]).to_contain_text("Not live")
        expect(screen.button("Block restoration")).to_be_disabled()

    def expect_back():
        expect(screen["#link"]).to_have_text("● Live")
        expect(screen["#trouble"]).to_be_empty()
        expect(screen["#caption"]).to_be_empty()

    site.cut()
    expect_lost()
    site.do(site.operator.tag, "T2", "while away")
    site.mend()
    expect_back()
    expect(screen.drawn("switch", "T2")).to_have_class(has_class("tagged"))
    expect(screen["#log"]).to_contain_text("tagged T2: while away")

    site.stall()
    site.do(site.plant.inject_fault, "A")
    expect_lost()
    expect(screen["#dark"]).to_have_text("0 customers dark")
    site.cut()
    site.mend()
    expect_back()
    expect(screen["#dark"]).to_have_text("2 customers dark")
    expect(screen.button("Approve")).to_be_enabled()

    site.restart()
    expect(screen["#sign-in"]).to_contain_text("Your session has ended")
    screen.button("Cancel", "#sign-in").click()
    expect_back()
    expect(screen["#log"]).to_contain_text("Recovered from the journal")
    expect(screen.button("Approve")).to_be_disabled()
    assert failed_requests_aside(screen.problems) == []


def test_names_and_notes_stay_text_in_the_page_the_report_and_the_export(visit):
    _, screen = visit(drawn(f"S1 CB1 A {SCRIPT} B ({FORMULA}) C", "S2 CB\x1b2 C"))
    note = "<img src=x onerror=alert(2)>"
    screen['#drawing [data-name$="x1b2"] use'].click()
    expect(screen["#details"].get_by_role("button", name="Open")).to_be_visible()

    screen.click_on("line", "A")
    screen.button("Permanent fault").click()
    expect(screen["#steps li"]).to_contain_text([f"Open {SCRIPT}", f"Close {FORMULA}"])
    screen.button("Preview step 1").click()
    expect(screen["#caption"]).to_contain_text(SCRIPT)
    screen.button("Approve").click()
    expect(screen["#incident-stage"]).to_have_text("Awaiting repair")
    screen.find(SCRIPT)
    screen.page.get_by_label("Note for the tag").fill(note)
    screen.button("Tag").click()
    expect(screen["#orders"]).to_contain_text(f"Tag on {SCRIPT}: {note}")
    expect(screen["#log"]).to_contain_text(f"tagged {SCRIPT}: {note}")
    expect(screen["body script, body img"]).to_have_count(0)

    with screen.page.expect_popup() as opened:
        screen.page.get_by_role("link", name="Report of incident 1").click()
    expect(opened.value.locator("body")).to_contain_text(SCRIPT)
    expect(opened.value.locator("script")).to_have_count(0)
    opened.value.close()

    screen.button("Filters").click()
    screen["#log"].get_by_label("Event", exact=True).fill("command_sent")
    screen.page.keyboard.press("Tab")
    expect(screen["#log tbody tr"]).to_contain_text([f"close {FORMULA}", f"open {SCRIPT}"])
    expect(screen["#log tbody tr"]).to_have_count(2)
    assert screen.problems == []
    with screen.page.expect_download() as saved:
        screen.page.get_by_role("link", name="Export CSV").click()
    rows = csv.DictReader(saved.value.path().read_text(encoding="utf-8-sig").splitlines())
    assert [row["device"] for row in rows] == [SCRIPT, f"'{FORMULA}"]


def test_updates_spare_what_is_being_typed_and_a_changed_plan_must_be_read(visit):
    site, screen = visit(two_ties())
    screen.find("CB3")
    note = screen.page.get_by_label("Note for the tag")
    note.press_sequentially("half a")

    site.do(site.plant.inject_fault, "A")
    expect(screen.button("Approve")).to_be_enabled()
    screen.page.keyboard.type(" note")
    expect(note).to_have_value("half a note")

    planned, other = ("T1", "T2") if "T1" in screen["#steps"].inner_text() else ("T2", "T1")
    site.do(site.operator.tag, planned)
    expect(screen["#steps"]).to_contain_text(f"Close {other}")
    expect(screen["#incidents"]).to_contain_text("The plan has changed")
    expect(screen.button("Approve")).to_be_disabled()
    screen.button("I have read it").click()
    expect(screen.button("Approve")).to_be_enabled()

    screen.button("Reject").click()
    expect(screen["#incident-stage"]).to_have_text("Stopped")
    screen.button("Resume").click()
    site.do(site.plant.inject_fault, {"T1": "C", "T2": "D"}[planned])
    expect(screen["#incidents nav button"]).to_contain_text(["1: Awaiting approval", "2: Awaiting"])
    expect(screen["#incidents h2"]).to_have_text("Incident 1")
    with screen.page.expect_request("**/incidents/1/approve") as approval:
        screen.button("Approve").click()
    assert approval.value.post_data_json == {"plan": f"open SW1, close {other}"}
    expect(screen["#progress"]).to_have_text("1 of 2 customers back")
    screen["#incidents nav button"].last.click()
    expect(screen["#incidents h2"]).to_have_text("Incident 2")
    assert screen.problems == []


def test_a_viewer_only_looks_and_an_operator_commands_and_is_told_why_not(visit, tmp_path):
    add_user(tmp_path / "users.toml", "vera", Role.VIEWER, PASSWORD)
    add_user(tmp_path / "users.toml", "olga", Role.OPERATOR, PASSWORD)
    _, screen = visit(two_ties(), tmp_path / "users.toml")
    page = screen.page

    def sign_in(name, password):
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password)
        page.keyboard.press("Enter")

    def view():
        return [float(each) for each in screen["#drawing > svg"].get_attribute("viewBox").split()]

    sign_in("vera", "not the password")
    expect(screen["#sign-in [role=alert]"]).not_to_be_empty()
    sign_in("vera", PASSWORD)
    expect(screen["#user"]).to_have_text("vera (viewer)")
    screen.click_on("switch", "SW1")
    expect(screen["#details"]).to_contain_text("Controls are off: you are signed in as a viewer.")
    for control in (screen.button("Open…"), screen.button("Tag"), screen["#header"].get_by_label("Mode")):
        expect(control).to_be_disabled()

    page.keyboard.press("Escape")
    fitted = view()
    page.keyboard.press("+")
    assert view()[2] == pytest.approx(fitted[2] / 1.5)
    x, y, width, _ = view()
    page.mouse.move(400, 300)
    page.mouse.down()
    page.mouse.move(500, 300, steps=2)
    page.mouse.up()
    assert view()[:2] == pytest.approx([x - 100 * width / screen["#drawing"].bounding_box()["width"], y], abs=0.5)
    screen.button("Fit").click()
    assert view() == fitted

    screen.button("Sign out").click()
    expect(screen["#sign-in"]).to_be_visible()
    expect(screen["#drawing"]).to_be_hidden()
    sign_in("olga", PASSWORD)
    expect(screen["#user"]).to_have_text("olga (operator)")
    expect(screen["#link"]).to_have_text("● Live")

    screen.click_on("switch", "T1")
    screen.button("Close…").click()
    screen.confirm("Close")
    expect(screen["#notice"]).to_contain_text(re.compile("Could not close T1: .*loop"))
    expect(screen.drawn("switch", "T1")).to_have_class(has_class("open"))

    screen["#header"].get_by_label("Mode").select_option("auto")
    screen.button("Cancel", "#question").click()
    expect(screen["#header"].get_by_label("Mode")).to_have_value("advise")

    screen.find("SW1")
    screen.button("Open…").click()
    screen.confirm("Open")
    expect(screen["#dark"]).to_have_text("1 customer dark")
    expect(screen["#notice"]).to_be_empty()

    screen.page.get_by_label("This switch").select_option("refuses")
    screen.button("Close…").click()
    screen.confirm("Close")
    expect(screen["#alarms"]).to_contain_text("SW1 has failed")
    screen.button("Dismiss").click()
    screen.button("Acknowledge: SW1 has failed, and no plan will use it").click()
    expect(screen["#alarms"]).to_contain_text("✓ olga")
    screen.button("Clear failure…").click()
    screen.confirm("Clear failure")
    expect(screen["#alarms"]).not_to_contain_text("SW1 has failed")
    assert failed_requests_aside(screen.problems) == []

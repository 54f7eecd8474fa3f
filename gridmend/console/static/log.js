// The event log: newest first, live, with filters, paging back and export.

import { address, get } from "./api.js";
import { attempt } from "./commands.js";
import { button, byId, field, h, patch } from "./dom.js";
import { when } from "./format.js";
import { startReplay } from "./replay.js";
import { change } from "./store.js";

const PAGE = 100;
const LIVE_ROWS = 300; // more are kept only if they were asked for

let filters = {};
let log = { events: [], nextBefore: null, most: LIVE_ROWS };
let isOpen = false; // the filters are shown, and the log is tall
let showsBookkeeping = false;
let drawn = null;

function merge(events) {
  const bySeq = new Map([...log.events, ...events].map((event) => [event.seq, event]));
  log.events = [...bySeq.values()].sort((a, b) => b.seq - a.seq);
  if (log.events.length > log.most) {
    log.events.length = log.most;
    log.nextBefore = log.events.at(-1).seq;
  }
  redraw();
}

function redraw() {
  drawn = null;
  change();
}

function load(before) {
  const requested = log;
  return attempt("read the event log", async () => {
    const page = await get("events", { ...filters, before, limit: PAGE });
    if (log !== requested) return;
    log.nextBefore = page.next_before;
    merge(page.events);
  });
}

export function reloadLog() {
  log = { events: [], nextBefore: null, most: LIVE_ROWS };
  load();
}

function loadOlder() {
  log.most = Math.max(log.most, log.events.length + 2 * PAGE);
  load(log.nextBefore);
}

function passes(event) {
  const { since, until, level, ...exact } = filters;
  const time = new Date(event.time);
  if ((since && time < new Date(since)) || (until && time >= new Date(until))) return false;
  if (level && event.level !== level && event.level !== "error") return false;
  return Object.entries(exact).every(([name, value]) => String(event[name]) === value);
}

export function addEvents(events) {
  if (events.length) merge(events.filter(passes));
}

function filter(form) {
  const given = [...new FormData(form)].filter(([, value]) => value !== "");
  const inUtc = ([name, value]) => [name, ["since", "until"].includes(name) ? new Date(value).toISOString() : value];
  filters = Object.fromEntries(given.map(inUtc));
  reloadLog();
}

function filterForm() {
  const input = (label, attributes) => field(label, { autocomplete: "off", ...attributes });
  function suggestions(name) {
    const values = [...new Set(log.events.map((event) => event[name]))].filter(Boolean).sort();
    const options = values.map((value) => h("option", { value }));
    return h("datalist", { id: `${name}-names` }, options);
  }
  const levels = [h("option", { value: "warning" }, "warning or error"), h("option", "error")];
  const clear = ({ target }) => {
    target.form.reset();
    filter(target.form);
  };
  return h(
    "form.filters",
    { hidden: !isOpen, onchange: (event) => event.currentTarget.reportValidity() && filter(event.currentTarget) },
    input("Incident", { type: "number", min: 1 }),
    input("Device", { list: "device-names" }),
    input("Event", { list: "event-names" }),
    h("label", "Level", h("select", { name: "level" }, h("option", { value: "" }, "any"), levels)),
    input("Since", { type: "datetime-local" }),
    input("Until", { type: "datetime-local" }),
    button("Clear", clear),
    suggestions("device"),
    suggestions("event"),
  );
}

function row({ seq, time, level, incident, event, message }) {
  const replay = { variant: "link", title: `Replay incident ${incident}` };
  return h(
    `tr.${level}`,
    { "data-key": seq },
    h("td", h("time", { datetime: time, title: time }, when(time))),
    h("td", level !== "info" && level),
    h("td", incident != null && button(`#${incident}`, () => startReplay(incident), replay)),
    h("td", { title: event }, message),
  );
}

function heading() {
  const count = Object.keys(filters).length;
  const exported = (format, label) =>
    h("a", { href: address("events/export", { ...filters, format }), download: true }, label);
  const toggleOpen = () => {
    isOpen = !isOpen;
    redraw();
  };
  const onchange = ({ target }) => {
    showsBookkeeping = target.checked;
    redraw();
  };
  return h(
    "header.row.links",
    h("h3.grow", "Event log"),
    h("label.row.quiet", h("input", { type: "checkbox", onchange }), "Bookkeeping"),
    exported("csv", "Export CSV"),
    exported("jsonl", "JSON lines"),
    button(count ? `Filters (${count})` : "Filters", toggleOpen, {
      variant: count ? "small.urgent" : "small",
      "data-key": "filters",
      "aria-expanded": isOpen,
    }),
  );
}

export function drawLog() {
  if (drawn === log) return;
  drawn = log;
  const events = log.events.filter((event) => showsBookkeeping || filters.event || !event.bookkeeping);
  const headings = ["Time", "Level", "Incident", "Event"].map((name) => h("th", name));
  byId("log").classList.toggle("tall", isOpen);
  patch(
    byId("log"),
    heading(),
    filterForm(),
    h(
      "div.rows",
      { tabindex: 0, role: "group", "aria-label": "Events, newest first" },
      h("table", h("thead.unseen", h("tr", headings)), h("tbody", events.map(row))),
      !events.length && h("p.quiet", "No event matches."),
      log.nextBefore != null && button("Older events", loadOlder, { variant: "small" }),
    ),
  );
}

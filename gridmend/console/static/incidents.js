// The incident panel. One open incident is shown at a time, so that no button moves when another one changes.

import { address, get } from "./api.js";
import { attempt } from "./commands.js";
import { decisions } from "./decisions.js";
import { button, byId, facts, fold, h, patch } from "./dom.js";
import { capitalised, counted, listed, number, when } from "./format.js";
import { goToIncident } from "./diagram.js";
import { planParts } from "./plan.js";
import { startReplay } from "./replay.js";
import { change, shownIncident, store } from "./store.js";

const MOST_PAST = 50;
const STAGES = {
  unlocated: ["busy", "Locating"],
  due: ["busy", "Planning"],
  advised: ["warning", "Awaiting approval"],
  approved: ["busy", "Approved"],
  executing: ["busy", "Switching"],
  switched: ["busy", "Checking"],
};

let past = { asOf: null, incidents: [] };

function stageOf({ stage, task, plan }) {
  if (stage !== "ended") return STAGES[stage];
  if (task === "return" || plan?.steps.some((step) => step.status !== "confirmed")) return ["warning", "Stopped"];
  return plan ? ["plain", "Awaiting repair"] : ["warning", "Awaiting operator"];
}

function records(incident) {
  const href = address(`incidents/${incident}/report`);
  return [
    button("Replay", () => startReplay(incident), { variant: "link", "aria-label": `Replay incident ${incident}` }),
    h("a", { href, target: "_blank", "aria-label": `Report of incident ${incident}` }, "Report"),
  ];
}

/** It folds away once switching has begun, to leave room for the steps. */
function evidenceFold({ evidence, plan }) {
  const { breakers, sources, indicators_set, indicators_clear, suspect } = evidence;
  const open = !plan?.steps.some((step) => step.status !== "pending");
  const names = (list) => list.length > 0 && h("span", { title: list.join(", ") }, listed(list, 4));
  const grounds = facts([
    ["Locked out", names(breakers)],
    ["Supply lost", names(sources)],
    ["Saw fault current", names(indicators_set)],
    ["Saw none", names(indicators_clear)],
  ]);
  return fold(["Fault located in ", names(suspect)], grounds, { open, "data-key": `evidence ${open}` });
}

function progress({ customers_interrupted: all, customers_dark: dark }) {
  const back = Math.max(all - dark, 0);
  const bar = h("progress", { max: all || 1, value: back, "aria-labelledby": "progress" });
  return h(
    "div.progress.row",
    h("p", { id: "progress" }, h("strong", number(back)), ` of ${counted(all, "customer")} back`),
    bar,
  );
}

function card(incident) {
  const { number, began, cause, message, evidence, stage } = incident;
  const [variant, words] = stageOf(incident);
  return h(
    "article.column",
    { "data-key": number },
    h(
      "header.row",
      h("h2", `Incident ${number}`),
      h("small.grow", when(began)),
      h(`span.badge.${variant}`, { id: "incident-stage" }, words),
    ),
    h(
      "div.body",
      h(
        "div.row.links",
        h("strong.grow", capitalised(cause)),
        button("Go to", () => goToIncident(incident), { variant: "link", "aria-label": "Go to the incident" }),
        records(number),
      ),
      progress(incident),
      message && stage !== "advised" && h("p", { id: "conclusion", "data-key": "message" }, capitalised(message)),
      evidence.suspect.length > 0 && evidenceFold(incident),
      planParts(incident),
    ),
    decisions(incident),
  );
}

function tabs(incidents) {
  const choose = (number) => () => change({ shownNumber: number, preview: null });
  const tab = (incident) =>
    button(`${incident.number}: ${stageOf(incident)[1]}`, choose(incident.number), {
      variant: incident.stage === "advised" ? "small.urgent" : "small",
      "data-key": incident.number,
      "aria-pressed": incident.number === store.shownNumber,
    });
  return h("nav.buttons", { "aria-label": "Open incidents" }, incidents.map(tab));
}

function noIncident() {
  const { customers, customers_dark, field } = store.live.status;
  const supplied = `${number(customers - customers_dark)} of ${counted(customers, "customer")} are supplied.`;
  return h(
    "div.calm",
    h("h2", "No open incident"),
    h("p.quiet", field === "lost" ? "The field is not being seen." : supplied),
  );
}

function pastIncidents() {
  const item = ({ incident, began, customers_interrupted, customer_minutes }) =>
    h(
      "li.row.links",
      { "data-key": incident },
      h(
        "div.grow",
        h("p", h("strong", `Incident ${incident} `), when(began)),
        h("small", `${counted(customers_interrupted, "customer")}, ${number(customer_minutes, 1)} customer-minutes`),
      ),
      records(incident),
    );
  const attributes = { open: !store.live.incidents.length, "data-key": store.live.incidents.length > 0 };
  const latest = past.incidents.slice(0, MOST_PAST);
  return fold(`Past incidents (${past.incidents.length})`, h("ul", latest.map(item)), { class: "past", ...attributes });
}

function refreshPast() {
  const { boot, incidents } = store.live;
  const asOf = `${boot} ${incidents.map((incident) => incident.number)}`;
  if (store.link !== "live") past.asOf = null;
  if (store.link !== "live" || past.asOf === asOf) return;
  past.asOf = asOf;
  attempt("list past incidents", async () => {
    const all = await get("incidents");
    if (past.asOf === asOf)
      past.incidents = all.filter((each) => !each.is_open).sort((a, b) => b.incident - a.incident);
    change();
  });
}

export function drawIncidents() {
  const { incidents } = store.live;
  const shown = shownIncident();
  store.shownNumber = shown?.number;
  refreshPast();
  patch(
    byId("incidents"),
    incidents.length > 1 && tabs(incidents),
    shown ? card(shown) : noIncident(),
    past.incidents.length > 0 && pastIncidents(),
  );
  const news = incidents.map((incident) => `Incident ${incident.number}: ${stageOf(incident)[1]}.`);
  patch(byId("announcer"), news.join(" ") || "No open incident.");
}

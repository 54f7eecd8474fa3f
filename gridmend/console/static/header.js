// The header, the banner for a lost connection, and the tab's title.

import { command, confirmFirst } from "./commands.js";
import { byId, h, patch, select } from "./dom.js";
import { capitalised, counted, when } from "./format.js";
import { userControls } from "./session.js";
import { change, store, whyDisabled } from "./store.js";

const MODES = {
  off: "Faults are located only. No switch is used.",
  advise: "Each plan waits for an operator's approval.",
  auto: "The controller switches by itself, with no approval.",
  "restore-only": "Its own faults are located only, but its switches may be used to restore others.",
};

/** A selector for the system's mode, or a feeder's. It shows the mode in force until a change is confirmed. */
export function modeSelect(current, feeder) {
  const scope = feeder ? `the mode of feeder ${feeder}` : "the mode";
  function onchange({ target }) {
    const mode = target.value;
    const text = MODES[mode] + (feeder ? " The stricter of this and the system's mode applies." : "");
    confirmFirst({ title: `Set ${scope} to ${mode}?`, text, verb: "Set mode" }, () =>
      command(`set ${scope}`, "mode", { mode, feeder }),
    );
    change();
  }
  const label = (mode) => (feeder && mode === "auto" ? "auto, if the system is" : mode);
  const choices = Object.keys(MODES).map((mode) => [mode, label(mode)]);
  const attributes = { onchange, value: current, disabled: Boolean(whyDisabled()), title: MODES[current] };
  return h("label.row", feeder ? "Feeder mode" : "Mode", select(choices, attributes));
}

const badge = (id, variant, text) => h(`span.badge.${variant}`, { id, "data-key": id }, text);

function figures({ status, alarms, simulation }) {
  const unseen = alarms.filter((alarm) => !alarm.acknowledged_by).length;
  const dark = status.customers_dark;
  return [
    simulation && badge("simulated", "not-live", "Simulated plant"),
    modeSelect(status.mode),
    status.restoration_blocked && badge("blocked", "warning", "Restoration blocked"),
    status.field === "lost" && badge("field", "error", "No data from the field"),
    status.field === "degraded" && badge("field", "warning", `${counted(status.devices_stale, "device")} stale`),
    badge("dark", dark ? "error" : "calm", `${counted(dark, "customer")} dark`),
    badge(
      "alarm-count",
      unseen ? "warning" : "calm",
      counted(alarms.length, "alarm") + (unseen ? `, ${unseen} new` : ""),
    ),
  ];
}

function connectionBanner() {
  const { link, heardAt } = store;
  if (link === "signed-out") return [h("strong", "Signed out. "), "Sign in to see the network."];
  if (link !== "lost") return null;
  const since = heardAt ? `Nothing has been heard since ${when(heardAt)}, so what you see is old. ` : "";
  return [h("strong", "Connection lost. "), since, "Commands are off. Trying again…"];
}

export function drawHeader() {
  const { link, live, network, session } = store;
  const name = link === "signed-out" || !network ? "" : network.name || "Unnamed network";
  const state = { live: "● Live", lost: "✕ Not connected" }[link] ?? capitalised(link.replace("-", " "));
  patch(
    byId("header"),
    h("h1.grow", h("b", "gridmend"), name),
    live && link !== "signed-out" && figures(live),
    badge("link", link === "lost" ? "error" : "calm", state),
    session && userControls(),
  );
  patch(byId("trouble"), connectionBanner());
  document.body.dataset.link = link;
  const dark = link === "live" && live.status.customers_dark;
  document.title = [link === "lost" && "Not connected", dark && `${counted(dark, "customer")} dark`, name, "gridmend"]
    .filter(Boolean)
    .join(" · ");
}

// An incident's plan: its steps with their reasons and margins, and what it leaves dark.

import { button, fold, h } from "./dom.js";
import { capitalised, counted, number, signed } from "./format.js";
import { goToButton } from "./diagram.js";
import { startPreview } from "./preview.js";
import { change, store } from "./store.js";

const TITLES = { restore: "Plan", relieve: "Plan to relieve an overload", return: "Plan to return to normal" };
const PURPOSES = {
  isolate: "to isolate",
  split: "to split the outage",
  break: "to break before make",
  restore: "to restore",
  transfer: "to transfer load",
};
const STATUSES = {
  sent: ["busy", "sent…"],
  confirmed: ["good", "✓ done"],
  failed: ["error", "✕ failed"],
  refused: ["error", "✕ refused"],
};

function stepItem(step, index, ending) {
  const { action, device, purpose, customers, load_kw, margin, reason, by_hand } = step;
  const effect =
    load_kw !== 0 && `${signed(load_kw)} kW, ${signed(customers)} customer${Math.abs(customers) === 1 ? "" : "s"}`;
  const why = h("span.quiet", by_hand && "by hand ", PURPOSES[purpose]);
  return h(
    "li",
    h(
      "div.row",
      h("span.ordinal", index + 1),
      h("p.grow", h("strong", capitalised(action)), " ", goToButton(device), " ", why),
      ending,
    ),
    effect && h("p", effect),
    margin && h("p", h("small", margin)),
    reason && h("p.caution", capitalised(reason)),
  );
}

function stepEnding(incident, { status }, index) {
  if (status !== "pending") return h(`span.badge.${STATUSES[status][0]}`, STATUSES[status][1]);
  if (incident.stage === "ended") return h("span.badge", "not done");
  if (incident.stage !== "advised") return null;
  const isShown = store.preview?.incident === incident.number && store.preview.index === index;
  const toggle = () => (isShown ? change({ preview: null }) : startPreview(incident.number, index));
  const disabled = store.link !== "live";
  return button("Preview", toggle, {
    variant: "small",
    disabled,
    "aria-pressed": isShown,
    "aria-label": `Preview step ${index + 1}`,
  });
}

function staysDark(sections) {
  const total = (field) => sections.reduce((sum, section) => sum + section[field], 0);
  const item = ({ section, load_kw, reason, detail }) =>
    h(
      "li",
      h("strong", section),
      ` (${number(load_kw)} kW): `,
      detail || { faulted: "holds the fault" }[reason] || reason,
    );
  const summary = `Stays dark: ${counted(total("customers"), "customer")}, ${number(total("load_kw"))} kW`;
  return fold(summary, h("ul", sections.map(item)), { open: sections.length <= 3, "data-key": "dark" });
}

export function planParts(incident) {
  const { plan, dark, follow_up } = incident;
  const stepList = (title, items, attributes = {}) => [h("h3", title), h("ol.steps", attributes, items)];
  const steps = plan?.steps.map((step, index) => stepItem(step, index, stepEnding(incident, step, index))) ?? [];
  const crewSteps = follow_up.map((step, index) => stepItem(step, index));
  return [
    steps.length > 0 && stepList(`${TITLES[plan.task]}: ${counted(steps.length, "step")}`, steps, { id: "steps" }),
    dark.length > 0 && staysDark(dark),
    crewSteps.length > 0 && stepList("Then, with a crew", crewSteps),
  ];
}

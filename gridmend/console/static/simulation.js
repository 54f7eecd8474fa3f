// What can be done to the simulated plant: faults, repairs, and switches that misbehave.

import { command, commandButton } from "./commands.js";
import { h, select } from "./dom.js";
import { change, store, whyDisabled } from "./store.js";

const BEHAVIOURS = {
  healthy: "is healthy",
  sticks: "sticks half way",
  refuses: "refuses commands",
  ignores: "ignores commands",
  late: "moves late",
};

export const repairButton = (name, label) =>
  commandButton(label, () => command(`repair ${name}`, "simulation/repair", { name }));

function faultButtons({ name, kind }) {
  if (store.live.simulation.faults.includes(name)) return repairButton(name, "Repair");
  // The card goes, since it would cover part of what happens next.
  const inject = (permanent) => async () => {
    const { selected } = store;
    const isInjected = await command(`fault ${name}`, "simulation/fault", { name, permanent });
    if (isInjected && store.selected === selected) change({ selected: null });
  };
  if (kind === "source") return commandButton("Cut its supply", inject(true), { variant: "danger" });
  return [
    commandButton("Permanent fault", inject(true), { variant: "danger" }),
    commandButton("Passing fault", inject(false)),
  ];
}

function behaviourSelect({ name, is_breaker }) {
  const value = store.live.simulation.switches[name] ?? "healthy";
  const choices = Object.entries(is_breaker ? { ...BEHAVIOURS, "fails-to-trip": "fails to trip" } : BEHAVIOURS);
  const onchange = ({ target }) =>
    command(`change ${name}`, "simulation/switch", { device: name, behaviour: target.value });
  return h("label.row", "This switch", select(choices, { value, onchange, disabled: Boolean(whyDisabled()) }));
}

export function simulationControls(details) {
  const controls = details.kind === "switch" ? behaviourSelect(details) : faultButtons(details);
  return h("section.simulated", h("h3", "Simulated plant"), h("div.buttons", controls));
}

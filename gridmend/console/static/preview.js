// What the network would look like after a step of a plan.

import { get } from "./api.js";
import { attempt } from "./commands.js";
import { button, h } from "./dom.js";
import { counted } from "./format.js";
import { change, store } from "./store.js";

const waitingPlan = (number) =>
  store.live.incidents.find((incident) => incident.number === number && incident.stage === "advised")?.plan;

export function startPreview(incident, index) {
  return attempt("preview the plan", async () => {
    const { plan, steps } = await get(`incidents/${incident}/preview`);
    change({ preview: { incident, plan, steps, index }, replay: null, selected: null });
  });
}

/** Close the preview once its plan no longer awaits approval. */
export function dropOutdatedPreview() {
  if (store.preview && waitingPlan(store.preview.incident)?.text !== store.preview.plan) store.preview = null;
}

export const previewLook = () => ({ ...store.live.look, ...store.preview.steps[store.preview.index].look });

export const previewedId = () => waitingPlan(store.preview.incident).steps[store.preview.index].id;

export function previewCaption() {
  const { steps, index } = store.preview;
  const { action, device, customers_dark } = steps[index];
  const go = (to) => () => change({ preview: { ...store.preview, index: to } });
  return [
    h("strong", "Preview, not live"),
    h(
      "p.grow",
      `After step ${index + 1} of ${steps.length}, ${action} ${device}: ${counted(customers_dark, "customer")} dark`,
    ),
    button("Previous", go(index - 1), { disabled: index === 0 }),
    button("Next", go(index + 1), { disabled: index === steps.length - 1 }),
    button("Back to live", () => change({ preview: null })),
  ];
}

// The one-line diagram. It shows the live network, a preview or a replay, and its frame says which.

import { get } from "./api.js";
import { callOut } from "./callouts.js";
import { attempt } from "./commands.js";
import { button, byId, h, patch } from "./dom.js";
import { capitalised, when } from "./format.js";
import { previewCaption, previewLook, previewedId } from "./preview.js";
import { replayCaption, replayLook } from "./replay.js";
import { change, shownIncident, store, whyDisabled } from "./store.js";
import { Viewport, ZOOM_STEP } from "./viewport.js";

const viewport = new Viewport(byId("drawing"), pick, nameSwitches);
let layout = null;
let applied = {}; // the class that each element of the drawing has now
let elements = new Map(); // by kind and name
let namedFor = ""; // what the callouts were last placed for

// The drawing spells out the characters that XML forbids.
const NOT_IN_XML = /[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]/gu;
const spelt = (code) => (code < 256 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u${code.toString(16)}`);

const keyOf = ({ kind, name }) => `${kind} ${name.replace(NOT_IN_XML, (found) => spelt(found.charCodeAt(0)))}`;
const equipment = (wanted) => store.network.equipment.find((item) => keyOf(item) === keyOf(wanted));
const elementOf = (item) => elements.get(keyOf(item)) ?? byId(equipment(item)?.id);

/** For the drawing and its legend only, in which the server has escaped every name. */
const parsed = (markup) => document.createRange().createContextualFragment(markup);

export async function loadNetwork() {
  const network = await get("network");
  await loadDrawing(network.layouts.includes(layout) ? layout : network.layouts[0]);
  byId("legend").replaceChildren(parsed(network.legend));
  change({ network, selected: null, preview: null, replay: null });
}

async function loadDrawing(wanted) {
  const svg = parsed(await get("diagram", { layout: wanted })).querySelector("svg");
  elements = new Map([...svg.querySelectorAll("[data-kind]")].map((element) => [keyOf(element.dataset), element]));
  [layout, applied, namedFor] = [wanted, {}, ""];
  viewport.show(svg);
  change();
}

function pick(event) {
  const { kind, name } = event.target.closest("[data-kind]")?.dataset ?? {};
  if (store.replay) return;
  const { left, width } = byId("drawing").getBoundingClientRect();
  byId("details").classList.toggle("left", event.x > left + width / 2); // so as not to cover what was clicked
  change({ selected: kind ? { kind, name: equipment({ kind, name }).name } : null });
}

/** Select equipment, bring it into view, and give its details the focus. */
export function goToEquipment({ kind, name }) {
  const element = elementOf({ kind, name });
  viewport.showEverything();
  viewport.goTo([element]);
  if (store.replay) return;
  byId("details").classList.remove("left");
  change({ selected: { kind, name } });
  queueMicrotask(() => byId("details").focus());
}

export const goToButton = (name, kind = "switch") =>
  button(name, () => goToEquipment({ kind, name }), { variant: "link" });

export function goToIncident({ evidence, plan }) {
  const breakers = evidence.breakers.map((name) => elementOf({ kind: "switch", name }));
  const sources = evidence.sources.map((name) => elementOf({ kind: "source", name }));
  const ids = [...evidence.suspect_ids, ...(plan?.steps ?? []).map((step) => step.id)];
  viewport.goTo([...breakers, ...sources, ...ids.map(byId)].filter(Boolean));
}

function applyClasses(look) {
  for (const [id, classes] of Object.entries(look)) {
    if (applied[id] !== classes) byId(id)?.setAttribute("class", classes);
    applied[id] = classes;
  }
}

function mark(kind, element) {
  const marked = byId("drawing").querySelector(`[data-mark="${kind}"]`);
  if (marked === element) return;
  marked?.removeAttribute("data-mark");
  element?.setAttribute("data-mark", kind);
  if (element && kind === "step") viewport.reveal(element);
}

/** The ids of the plan on screen, and then of the switches that are not in their normal position. */
function switchesToName() {
  const planned = store.live && !store.replay ? (shownIncident()?.plan?.steps ?? []) : [];
  const operated = [...byId("drawing").querySelectorAll(".off-normal")];
  return [...planned, ...operated].map(({ id }) => id);
}

function nameSwitches() {
  callOut(byId("drawing").firstChild, switchesToName().map(byId).filter(Boolean));
}

function hint() {
  const { simulation, incidents } = store.live;
  if (whyDisabled()) return whyDisabled();
  if (!simulation || incidents.length) return "Click for details, drag to pan, scroll to zoom.";
  return h("strong.invitation", "Try it: click any line, and fault it.");
}

function toggleLegend() {
  byId("legend").hidden = !byId("legend").hidden;
  change();
}

function viewControls() {
  const { layouts } = store.network;
  const choose = (name) => attempt("draw that layout", () => loadDrawing(name));
  return [
    layouts.length > 1 &&
      layouts.map((name) => button(capitalised(name), () => choose(name), { "aria-pressed": name === layout })),
    h("button", { type: "button", "aria-label": "Zoom out", onclick: () => viewport.zoom(1 / ZOOM_STEP) }, "−"),
    h("button", { type: "button", "aria-label": "Zoom in", onclick: () => viewport.zoom(ZOOM_STEP) }, "+"),
    button("Fit", () => viewport.fit()),
    button("Legend", toggleLegend, { "aria-pressed": !byId("legend").hidden }),
  ];
}

const oldCaption = () => [h("strong", "Not live"), h("p", `This is the network as it was at ${when(store.heardAt)}.`)];

export function drawDiagram() {
  const { live, link, preview, replay, selected } = store;
  const showing = replay ? "replay" : link !== "live" ? "old" : preview ? "preview" : "live";
  byId("stage").dataset.showing = showing;
  patch(byId("caption"), { replay: replayCaption, preview: previewCaption, old: oldCaption }[showing]?.());
  applyClasses(replay ? replayLook() : preview ? previewLook() : live.look);
  mark("selected", selected && elementOf(selected));
  const replayed = replay?.frames[replay.index].device;
  mark("step", replayed ? elements.get(keyOf({ kind: "switch", name: replayed })) : preview && byId(previewedId()));
  const ids = [...switchesToName(), ...[...byId("drawing").querySelectorAll("[data-mark], .faulted")].map((e) => e.id)];
  const naming = ids.map((id) => `${id} ${applied[id]}`).join();
  if (naming !== namedFor) nameSwitches();
  namedFor = naming;

  patch(byId("hint"), hint());
  patch(byId("view-controls"), viewControls());
}

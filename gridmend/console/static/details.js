// The card for the selected equipment: its readings, and what an operator can do to it.

import { ApiError, get } from "./api.js";
import { command, commandButton, confirmFirst, disabledNote } from "./commands.js";
import { button, byId, facts, fold, h, patch } from "./dom.js";
import { capitalised, counted, number } from "./format.js";
import { modeSelect } from "./header.js";
import { simulationControls } from "./simulation.js";
import { change, store, whyDisabled } from "./store.js";

const REFRESH_MS = 2000; // measurements change without a new version of the state

let shown = { selected: null }; // with its `details` or `problem`, and the `version` that they were asked at
let isFetching = false;
let operating = null; // the switch whose command awaits its answer

async function refresh() {
  const asked = shown;
  if (isFetching || !asked.selected || store.link !== "live") return;
  isFetching = true;
  asked.version = store.live.version;
  try {
    Object.assign(asked, { details: await get("equipment", asked.selected), problem: null });
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    Object.assign(asked, { details: null, problem: error.message });
  } finally {
    isFetching = false;
    change();
  }
}

setInterval(refresh, REFRESH_MS);

export function closeDetails() {
  if (byId("details").contains(document.activeElement)) byId("drawing").focus();
  change({ selected: null });
}

function operateButton({ name, state }, action) {
  const verb = capitalised(action);
  async function operate() {
    operating = name;
    change();
    await command(`${action} ${name}`, "operate", { device: name, action });
    operating = null;
    change();
  }
  const text = `${name} is ${state} now. The command is checked against the safety rules, and sent only if it passes.`;
  const stillHolds = () => shown.details?.state === state;
  const ask = () => confirmFirst({ title: `${verb} ${name}?`, text, verb, stillHolds }, operate);
  return commandButton(`${verb}…`, ask, {
    disabled: operating !== null || state === { open: "open", close: "closed" }[action],
  });
}

function switchControls(details) {
  const { name, remote, flags } = details;
  const hasFailed = flags.includes("failed");
  const question = hasFailed
    ? {
        title: `Clear the failure of ${name}?`,
        text: "The controller will use it again.",
        verb: "Clear failure",
        checks: ["It is mended, and will not still act on the command that failed."],
      }
    : {
        title: `Disregard the fault flag of ${name}?`,
        text: "No incident accounts for it, or for an uncleared fault beside it. It will no longer bar a close beside it.",
        verb: "Disregard flag",
        checks: ["The line beyond it has been checked, and holds no fault."],
      };
  const clear = () =>
    confirmFirst(question, () => command(`clear the failure of ${name}`, "clear-failure", { device: name }));
  return [
    h(
      "div.buttons",
      remote
        ? [operateButton(details, "open"), operateButton(details, "close")]
        : h("span.quiet", "Operated by hand only."),
      hasFailed && commandButton("Clear failure…", clear),
      !hasFailed && flags.includes("unexplained flag") && commandButton("Disregard flag…", clear),
      h("span.quiet", { role: "status" }, operating === name && "Waiting for its position…"),
    ),
    store.network.feeders.includes(name) && modeSelect(store.live.status.feeder_modes[name] ?? "auto", name),
  ];
}

export function untagButton({ name, note }) {
  const question = { title: `Remove the tag from ${name}?`, text: note || "It has no note.", verb: "Remove tag" };
  const untag = () => command(`remove the tag from ${name}`, "untag", { name });
  return commandButton("Remove…", () => confirmFirst(question, untag), {
    variant: "small",
    "aria-label": `Remove the tag from ${name}`,
  });
}

function tagControls({ name, tags }) {
  const disabled = Boolean(whyDisabled());
  function onsubmit(event) {
    event.preventDefault();
    command(`tag ${name}`, "tag", { name, note: event.currentTarget.elements.note.value });
  }
  const note = {
    name: "note",
    maxlength: 500,
    "aria-label": "Note for the tag",
    placeholder: "Why, and for whom",
    autocomplete: "off",
  };
  return [
    tags.map((tag) =>
      h("p.caution.row", h("span.grow", `Tag on ${tag.name}`, tag.note && `: ${tag.note}`), untagButton(tag)),
    ),
    !tags.some((tag) => tag.name === name) &&
      h("form.row", { onsubmit }, h("input.grow", { ...note, disabled }), h("button", { disabled }, "Tag")),
  ];
}

function body(details) {
  const { kind, state, flags, feeder, section, customers, load_kw, loading_percent, readings, ratings } = details;
  const pairs = (list) => list.map(({ label, value }) => [capitalised(label), value]);
  return [
    h(
      "div.buttons",
      { "data-key": "state" },
      h(["live", "open", "closed"].includes(state) ? "span.badge" : "span.badge.error", state),
      flags.map((flag) => h("span.badge.warning", flag)),
    ),
    facts([
      ["Fed by", feeder],
      ["Section", section],
      ["Section load", customers != null && `${number(load_kw)} kW, ${counted(customers, "customer")}`],
      ["Loading", loading_percent != null && `${number(loading_percent)} % (estimated)`],
      ...pairs(readings),
    ]),
    ratings.length > 0 && fold("Ratings", facts(pairs(ratings))),
    disabledNote(),
    kind === "switch" && switchControls(details),
    tagControls(details),
    store.live.simulation && simulationControls(details),
  ];
}

export function drawDetails() {
  const [card, { selected, live }] = [byId("details"), store];
  if (selected !== shown.selected) {
    shown = { selected };
    patch(card); // a note typed for one device must not be offered for the next
  }
  card.hidden = !selected;
  if (!selected) return;
  if (shown.version !== live.version) refresh();
  const { details, problem } = shown;
  patch(
    card,
    h(
      "header.row",
      h("h2.grow", selected.name, " ", h("small", details?.is_breaker ? "breaker" : selected.kind)),
      button("✕", closeDetails, { variant: "small", "aria-label": "Hide the details" }),
    ),
    problem && h("p.caution", problem),
    details && body(details),
  );
}

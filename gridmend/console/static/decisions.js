// What an operator can decide about an incident.

import { command, commandButton, confirmFirst, disabledNote } from "./commands.js";
import { h } from "./dom.js";
import { listed } from "./format.js";
import { repairButton } from "./simulation.js";
import { change, store } from "./store.js";

const ARMING_MS = 800; // a click this soon after a plan appears was aimed at something else

const read = new Map(); // by incident: the plan that was first shown, or last acknowledged
let onScreen = { key: null };

function isArmed(key) {
  if (onScreen.key !== key) {
    const shown = (onScreen = { key, isArmed: false });
    setTimeout(() => {
      shown.isArmed = true;
      change();
    }, ARMING_MS);
  }
  return onScreen.isArmed;
}

const act = (number, action, body) => command(`${action} incident ${number}`, `incidents/${number}/${action}`, body);

/** A plan that takes another's place cannot be approved until the operator says that they have read it. */
function approval({ number, began, plan: { text } }) {
  const key = `${number} ${began}`;
  if (!read.has(key)) read.set(key, text);
  const isRead = read.get(key) === text;
  const decide = (action, body) => async () => (await act(number, action, body)) && read.delete(key);
  const acknowledge = () => {
    read.set(key, text);
    change();
  };
  const disabled = !isArmed(`${key} ${text}`) || !isRead;
  return [
    commandButton("Approve", decide("approve", { plan: text }), { variant: "primary", disabled }),
    commandButton("Reject", decide("reject")),
    !isRead &&
      h("p.caution.row.whole", h("strong.grow", "The plan has changed."), commandButton("I have read it", acknowledge)),
  ];
}

function askToReturn(incident) {
  const { number, evidence } = incident;
  const place = evidence.suspect.length ? listed(evidence.suspect) : "What is dark";
  const isSame = (now) => now.number === number && `${now.evidence.suspect}` === `${evidence.suspect}`;
  const standing = simulatedFaults(incident);
  const warning = standing.length ? ` The simulated fault on ${listed(standing)} has not been repaired.` : "";
  const question = {
    title: `Return incident ${number} to normal?`,
    text: `${place} will be energised. Switching starts at once, with no further approval.${warning}`,
    stillHolds: () => store.live.incidents.some((now) => isSame(now) && now.actions.includes("return")),
    verb: "Return to normal",
    checks: ["The fault is repaired.", "The crew is clear, and their earths are off."],
  };
  confirmFirst(question, () => act(number, "return"));
}

/** The simulated faults that lie in this incident's suspect sections, or on its lost sources. */
function simulatedFaults({ evidence }) {
  const faults = store.live.simulation?.faults ?? [];
  const sectionOf = (name) => store.network.equipment.find((item) => item.name === name && item.section)?.section;
  return faults.filter((name) => evidence.sources.includes(name) || evidence.suspect.includes(sectionOf(name)));
}

export function decisions(incident) {
  const { number, actions, stage } = incident;
  const may = (action) => actions.includes(action);
  const faults = stage === "ended" ? simulatedFaults(incident) : [];
  if (!may("approve")) onScreen = { key: null };
  return h(
    "footer",
    disabledNote(),
    faults.length > 0 &&
      h(
        "div.simulated.buttons",
        h("h3.grow", "Simulated plant"),
        faults.map((name) => repairButton(name, `Repair ${name}`)),
      ),
    h(
      "div.buttons",
      may("approve") && approval(incident),
      may("resume") &&
        commandButton("Resume", () => act(number, "resume"), { title: "Plan again from the live state" }),
      h("span.grow"),
      may("return") && commandButton("Return to normal…", () => askToReturn(incident)),
      may("abort") && !may("reject") && commandButton("Abort", () => act(number, "abort"), { variant: "danger" }),
    ),
  );
}

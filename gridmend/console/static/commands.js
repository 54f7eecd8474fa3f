// Sends commands, with a confirmation dialog where needed, and shows the reason for a refusal.

import { ApiError, send } from "./api.js";
import { button, byId, h, patch } from "./dom.js";
import { change, whyDisabled } from "./store.js";

/** A button that is disabled, with the reason as its tooltip, whenever no command can be given. */
export function commandButton(label, action, { disabled = false, ...attributes } = {}) {
  return button(label, action, {
    disabled: disabled || Boolean(whyDisabled()),
    title: whyDisabled() || null,
    ...attributes,
  });
}

export const disabledNote = () => whyDisabled() && h("p.locked", whyDisabled());

/** Run `work`; `what` completes "Could not …". If the server refuses it, its reason stays on screen. */
export async function attempt(what, work) {
  try {
    await work();
    return true;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    const notice = byId("notice");
    const reason = error.message.replace(`refused to ${what}: `, "");
    patch(
      notice,
      h("p", h("strong", `Could not ${what}: `), reason),
      button("Dismiss", () => patch(notice)),
    );
    return false;
  }
}

export function command(what, path, body = {}) {
  patch(byId("notice"));
  return attempt(what, () => send(path, body));
}

const OUTDATED = "Things have changed since you asked. Cancel, and look again.";
let question = null;

/**
 * Ask before `action`, with the focus on Cancel. `checks` must each be ticked. `stillHolds` is asked after every
 * update, so that nobody confirms a question that is out of date.
 */
export function confirmFirst({ title, text, verb, checks = [], stillHolds = () => true }, action) {
  question = { title, text, verb, checks, stillHolds, action };
  patch(byId("question"));
  drawQuestion();
  byId("question").showModal();
}

export function drawQuestion() {
  if (!question) return;
  const { title, text, verb, checks, stillHolds, action } = question;
  const dialog = byId("question");
  const obstacle = whyDisabled() || (stillHolds() ? "" : OUTDATED);
  const areChecked = dialog.querySelectorAll("input:checked").length === checks.length;
  const confirm = () => {
    dialog.close();
    action();
  };
  patch(
    dialog,
    h("h2", { id: "question-title" }, title),
    h("p", text),
    checks.map((check) => h("label.check", h("input", { type: "checkbox", onchange: () => change() }), check)),
    obstacle && h("p.locked", obstacle),
    h(
      "div.buttons",
      button("Cancel", () => dialog.close(), { autofocus: true }),
      button(verb, confirm, { variant: "primary", disabled: Boolean(obstacle) || !areChecked }),
    ),
  );
}

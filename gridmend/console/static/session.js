// Signing in and out.

import { ApiError, send } from "./api.js";
import { attempt } from "./commands.js";
import { connect } from "./connection.js";
import { button, byId, field, h, patch } from "./dom.js";
import { store } from "./store.js";

const dialog = byId("sign-in");
let known = null; // the session as last drawn
let isLeaving = false;

async function signIn(event) {
  event.preventDefault();
  const form = event.currentTarget;
  try {
    await send("session", Object.fromEntries(new FormData(form)));
    dialog.close();
    connect();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    patch(form.querySelector("[role=alert]"), h("p.caution", error.message));
  }
  form.elements.password.value = "";
}

function askToSignIn(why) {
  const { can_sign_in, hint } = store.session;
  const fields = [
    field("Name", { autocomplete: "username", required: true }),
    field("Password", { type: "password", autocomplete: "current-password", required: true }),
  ];
  const hintParts = hint.split("`").map((part, index) => (index % 2 ? h("code", part) : part));
  const buttons = [button("Cancel", () => dialog.close()), can_sign_in && h("button.primary", "Sign in")];
  const form = h(
    "form",
    { onsubmit: signIn },
    h("h2", { id: "sign-in-title" }, "Sign in"),
    why && h("p", why),
    can_sign_in ? fields : h("p", hintParts),
    h("div", { role: "alert" }),
    h("div.buttons", buttons),
  );
  dialog.replaceChildren(form);
  dialog.showModal();
}

async function signOut() {
  isLeaving = true;
  isLeaving = await attempt("sign out", () => send("session", undefined, "DELETE"));
  connect();
}

export function userControls() {
  const { name, role } = store.session;
  if (!role) return button("Sign in", () => askToSignIn());
  return h(
    "div.row",
    h("span", { id: "user" }, name === role ? name : `${name} (${role})`),
    button("Sign out", signOut),
  );
}

/** Open the sign-in dialog if reading needs a session, or if the session has expired. */
export function offerSignIn() {
  const { session } = store;
  if (session === known) return;
  const hasExpired = known?.role && !session.role && !isLeaving;
  if (!session.role) isLeaving = false;
  known = session;
  if (dialog.open) return;
  if (hasExpired) askToSignIn("Your session has ended.");
  else if (!session.may_read) askToSignIn("This console shows nothing until you sign in.");
}

// The page's state. Every view is redrawn from it after each change.

export const store = {
  session: null,
  network: null,
  live: null, // the server's state, as last received
  link: "connecting", // or "live", "lost", "signed-out"
  heardAt: null,
  selected: null, // {kind, name}
  shownNumber: null, // of the open incident in the panel
  preview: null, // {incident, plan, steps, index}
  replay: null, // {incident, frames, index, isPlaying}
};

export const shownIncident = () =>
  store.live.incidents.find((incident) => incident.number === store.shownNumber) ?? store.live.incidents[0];

const views = [];
let isDue = false;

export function watch(...added) {
  views.push(...added);
}

export function change(parts = {}) {
  Object.assign(store, parts);
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    for (const view of views) view();
  });
}

/** Why no command can be given now, or "" if one can. */
export function whyDisabled() {
  const { link, replay, session } = store;
  if (link !== "live") return "Controls are off while there is no connection.";
  if (replay) return "Controls are off during a replay.";
  if (session.role === "operator") return "";
  if (session.role) return "Controls are off: you are signed in as a viewer.";
  return "Controls are off until an operator signs in.";
}

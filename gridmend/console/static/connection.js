// Receives the server's stream of changes, and reconnects when it fails or falls silent.

import { ApiError, address, get } from "./api.js";
import { addEvents, reloadLog } from "./log.js";
import { loadNetwork } from "./diagram.js";
import { change, store } from "./store.js";

const SILENCE_MS = 8000; // the server sends a heartbeat every 3 s
const RETRY_MS = 1500;

let current = null; // the latest connection attempt; messages from earlier ones are ignored

function disconnect() {
  current?.stream?.close();
  clearTimeout(current?.timer);
  current = null;
}

function onLost() {
  disconnect();
  change({ link: "lost", preview: null });
  current = { timer: setTimeout(connect, RETRY_MS) };
}

function restartSilenceTimer() {
  clearTimeout(current.timer);
  current.timer = setTimeout(onLost, SILENCE_MS);
}

/** Read the session and then open the stream. An expired session may be why the last stream ended. */
export async function connect() {
  disconnect();
  const attempt = (current = {});
  restartSilenceTimer();
  await orReconnect(attempt, async () => {
    const session = await get("session", {}, SILENCE_MS); // a short timeout, so that retries do not pile up
    if (current !== attempt) return;
    change({ session });
    if (session.may_read) return listen(attempt);
    disconnect();
    change({ link: "signed-out", selected: null, preview: null, replay: null });
  });
}

async function orReconnect(attempt, work) {
  try {
    await work();
  } catch (error) {
    if (current === attempt) onLost();
    if (!(error instanceof ApiError)) throw error;
  }
}

function listen(attempt) {
  let queue = Promise.resolve(); // updates wait while a snapshot fetches its diagram
  attempt.stream = new EventSource(address("stream"));
  attempt.stream.onerror = onLost;
  for (const [type, handle] of Object.entries({ snapshot, update, heartbeat() {} })) {
    attempt.stream.addEventListener(type, ({ data }) => {
      restartSilenceTimer();
      store.heardAt = new Date();
      queue = queue.then(() => current === attempt && orReconnect(attempt, () => handle(JSON.parse(data), attempt)));
    });
  }
}

async function snapshot(live, attempt) {
  if (live.boot !== store.live?.boot) await loadNetwork(); // a restart may have brought another network
  if (current !== attempt) return;
  change({ live, link: "live" });
  reloadLog();
}

function update({ look, events, ...parts }) {
  Object.assign(store.live.look, look);
  Object.assign(store.live, parts);
  addEvents(events ?? []);
  change();
}

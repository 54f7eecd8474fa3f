// Alarms, and the standing orders: tags, feeder modes, and the block on restoration.

import { command, commandButton, confirmFirst } from "./commands.js";
import { untagButton } from "./details.js";
import { byId, fold, h, patch } from "./dom.js";
import { when } from "./format.js";
import { goToButton } from "./diagram.js";
import { store } from "./store.js";

const MOST_OFF_NORMAL = 40;

function alarmItem({ id, level, message, since, acknowledged_by }) {
  const acknowledge = () => command("acknowledge the alarm", "alarms/acknowledge", { id });
  return h(
    `li.row.${acknowledged_by ? "seen" : level}`,
    { "data-key": id },
    h("span.sign", { role: "img", "aria-label": level }, level === "error" ? "■" : "▲"),
    h("p.grow", h("small", when(since)), " ", message),
    acknowledged_by
      ? h("small", `✓ ${acknowledged_by}`)
      : commandButton("Acknowledge", acknowledge, { variant: "small", "aria-label": `Acknowledge: ${message}` }),
  );
}

export function drawAlarms() {
  const { alarms } = store.live;
  patch(
    byId("alarms"),
    h("h3", alarms.length ? `Alarms (${alarms.length})` : "No alarms"),
    h("ul", { "aria-live": "polite" }, alarms.map(alarmItem)),
  );
}

function blockButton(isBlocked) {
  const set = () => command("change the block on restoration", "restoration-block", { blocked: !isBlocked });
  if (!isBlocked) return commandButton("Block restoration", set, { variant: "small" });
  const question = {
    title: "Lift the block on restoration?",
    text: "Switches may then be closed again.",
    verb: "Lift the block",
  };
  return commandButton("Lift the block…", () => confirmFirst(question, set), { variant: "small.urgent" });
}

export function drawOrders() {
  const { tags, status } = store.live;
  const tagItem = (tag) =>
    h(
      "li.row",
      { "data-key": tag.name },
      h("p.grow", "Tag on ", goToButton(tag.name, tag.kind), tag.note && `: ${tag.note}`),
      untagButton(tag),
    );
  const feederModes = Object.entries(status.feeder_modes).filter(([, mode]) => mode !== "auto");
  const count = status.off_normal.length;
  const offNormal = status.off_normal.slice(0, MOST_OFF_NORMAL).map((name) => goToButton(name));
  patch(
    byId("orders"),
    h("div.row", h("h3.grow", "Tags and orders"), blockButton(status.restoration_blocked)),
    h(
      "ul",
      tags.map(tagItem),
      feederModes.map(([name, mode]) => h("li", "Feeder ", goToButton(name), ` is in ${mode} mode`)),
    ),
    count > 0 && fold(`Switches off normal (${count})`, h("div.buttons.links", offNormal)),
  );
}

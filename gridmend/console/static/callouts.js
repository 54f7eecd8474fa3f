// Labels with leader lines for planned and off-normal switches, whose own labels may be hidden at this zoom.

const MOST = 24;
const SYMBOL_PX = 11;
const BADGES_PX = 26; // how far the row of badges reaches, down and to each side
const HALF_HEIGHT_PX = 8;
const DISTANCES_PX = [16, 34, 54, 76];
const DIRECTIONS = [-90, -45, -135, 45, 135, 90, 0, 180].map((degrees) => (degrees * Math.PI) / 180);
const BADGED = ".fault-passed, .tagged, .local, .failed, .locked-out";

const boxOf = (element) => element.getBoundingClientRect();
const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const holds = (a, b) => a.left <= b.left && b.right <= a.right && a.top <= b.top && b.bottom <= a.bottom;

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

const add = (parent, tag, attributes) =>
  parent.appendChild(set(document.createElementNS(parent.namespaceURI, tag), attributes));

function placeOf(element) {
  const { e: x, f: y } = element.getScreenCTM();
  const reach = element.matches(BADGED) ? BADGES_PX : SYMBOL_PX;
  return { element, x, y, box: new DOMRect(x - reach, y - SYMBOL_PX, 2 * reach, SYMBOL_PX + reach) };
}

/** The nearest place for a name that is free: where its leader ends, its middle, and its box on screen. */
function roomFor({ x, y }, width, isFree) {
  const candidates = DISTANCES_PX.flatMap((distance) =>
    DIRECTIONS.map((angle) => {
      const [across, down] = [Math.cos(angle), Math.sin(angle)];
      const end = { x: across * distance, y: down * distance };
      const middle = { x: end.x + (Math.round(across) * width) / 2, y: end.y + Math.round(down) * HALF_HEIGHT_PX };
      const box = new DOMRect(x + middle.x - width / 2, y + middle.y - HALF_HEIGHT_PX, width, 2 * HALF_HEIGHT_PX);
      return { end, middle, box };
    }),
  );
  return candidates.find(({ box }) => isFree(box));
}

/** Show these switches at any zoom, and name each that is in view and has room. Earlier ones win. */
export function callOut(svg, switches) {
  const wanted = [...new Set(switches)].slice(0, MOST);
  svg.querySelector(".callouts")?.remove();
  for (const element of new Set([...svg.querySelectorAll("[data-named]"), ...wanted])) {
    element.toggleAttribute("data-named", wanted.includes(element));
  }
  if (!wanted.length) return;

  const frame = boxOf(svg.parentElement);
  const places = wanted.map(placeOf).filter(({ box }) => meet(box, frame));
  const names = [...svg.querySelectorAll("text, .marker.faulted, .source")].map(boxOf).filter((box) => box.width);
  const taken = [...names.filter((box) => meet(box, frame)), ...places.map(({ box }) => box)];
  const unnamed = places.filter(({ element }) => ![...element.querySelectorAll("text")].some((t) => boxOf(t).width));
  const layer = add(svg, "g", { class: "callouts" });
  const callouts = unnamed.map(({ element }) => {
    const callout = add(layer, "g", { transform: element.getAttribute("transform") });
    add(callout, "text", {}).textContent = element.querySelector("title").textContent;
    return callout;
  });
  const widths = callouts.map((callout) => boxOf(callout).width + 4); // all at once, since measuring lays out the page
  const isFree = (box) => holds(frame, box) && !taken.some((other) => meet(box, other));
  callouts.forEach((callout, index) => {
    const room = roomFor(unnamed[index], widths[index], isFree);
    if (!room) return callout.remove();
    const { end, middle, box } = room;
    const start = 6 / Math.hypot(end.x, end.y);
    set(callout.firstChild, { x: middle.x, y: middle.y + 4 });
    add(callout, "path", { class: "dg-leader dg-fixed", d: `M${end.x * start} ${end.y * start} ${end.x} ${end.y}` });
    taken.push(box);
  });
}

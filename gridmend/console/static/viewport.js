// Pan and zoom of the drawing in a frame, by mouse, touch and keys.

const DRAG_PX = 5; // a press that moves less is a click
const MARGIN_PX = 8; // the drawing has a margin of its own
const SURROUNDINGS_PX = 70;
const KEY_PAN_PX = 80;
const MOST_IN = 400; // or further, if the drawing needs it to show everything
const MOST_OUT = 2;
const HEAVY_ELEMENTS = 12_000; // a drawing of more takes too long to redraw for each step of a gesture
const PAUSE_MS = 150;
export const ZOOM_STEP = 1.5;

const middle = (a, b) => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

export class Viewport {
  #frame;
  #onDraw;
  #svg = null;
  #whole; // the drawing's own extent
  #centre;
  #px; // diagram units per screen pixel
  #isFitted = true;
  #isHeavy = false;
  #drawn; // the centre and px that the drawing was last drawn for
  #redrawTimer;
  #pointers = new Map();
  #hasDragged = false;

  /** `onClick` gets each click that did not end a drag. `onDraw` is called after each pan and zoom. */
  constructor(frame, onClick, onDraw) {
    this.#onDraw = onDraw;
    this.#frame = frame;
    frame.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    frame.addEventListener("pointerdown", (event) => this.#press(event));
    frame.addEventListener("keydown", (event) => this.#key(event));
    frame.addEventListener("click", (event) => this.#hasDragged || onClick(event));
    window.addEventListener("pointermove", (event) => this.#move(event));
    for (const end of ["pointerup", "pointercancel"]) {
      window.addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
    new ResizeObserver(() => this.#svg && (this.#isFitted ? this.fit() : this.#draw())).observe(frame);
  }

  show(svg) {
    const { x, y, width, height } = svg.viewBox.baseVal;
    this.#svg = svg;
    this.#isHeavy = svg.getElementsByTagName("*").length > HEAVY_ELEMENTS;
    svg.classList.toggle("heavy", this.#isHeavy);
    this.#whole = { x, y, width, height };
    this.#frame.replaceChildren(svg);
    this.fit();
  }

  fit() {
    const { x, y, width, height } = this.#whole;
    this.#centre = { x: x + width / 2, y: y + height / 2 };
    this.#px = this.#pxToHold(width, height, MARGIN_PX);
    this.#draw(true);
  }

  /** Bring elements to the middle, close enough to read their names if they all fit. */
  goTo(elements) {
    // Symbols and names keep their size on screen, so from far out they seem to need more room than they do.
    for (let pass = 0, before = Infinity; pass < 3 && this.#px < before / ZOOM_STEP; pass++) {
      before = this.#px;
      this.#hold(elements);
    }
  }

  #hold(elements) {
    const boxes = elements.map((element) => element.getBoundingClientRect()).filter((box) => box.width || box.height);
    if (!boxes.length) return;
    const corner = (pick, x, y) =>
      this.#inDiagram({ x: pick(...boxes.map((box) => box[x])), y: pick(...boxes.map((box) => box[y])) });
    const [from, to] = [corner(Math.min, "left", "top"), corner(Math.max, "right", "bottom")];
    const px = Math.max(this.#pxToHold(to.x - from.x, to.y - from.y, SURROUNDINGS_PX), this.#readablePx());
    if (px >= this.#fittedPx()) return this.fit();
    this.#centre = middle(from, to);
    this.#px = px;
    this.#draw();
  }

  /** Pan to an element, but only if it is out of sight. */
  reveal(element) {
    const [box, frame] = [element.getBoundingClientRect(), this.#frame.getBoundingClientRect()];
    const isInside =
      box.left >= frame.left && box.right <= frame.right && box.top >= frame.top && box.bottom <= frame.bottom;
    if (isInside || this.#isFitted || !box.width) return;
    this.#centre = this.#inDiagram({ x: box.x + box.width / 2, y: box.y + box.height / 2 });
    this.#draw();
  }

  /** Zoom in far enough for the drawing to show its minor symbols, which have no screen position while hidden. */
  showEverything() {
    this.#px = Math.min(this.#px, this.#readablePx());
    this.#draw();
  }

  /** A factor above 1 zooms in. What lies under the screen point `about` stays there. */
  zoom(factor, about) {
    if (!this.#svg) return;
    const fixed = about ? this.#inDiagram(about) : this.#centre;
    const fitted = this.#fittedPx();
    const least = Math.min(fitted / MOST_IN, this.#svg.dataset.leastPx / ZOOM_STEP);
    const px = Math.min(Math.max(this.#px / factor, least), fitted * MOST_OUT);
    const towards = (axis) => fixed[axis] + ((this.#centre[axis] - fixed[axis]) * px) / this.#px;
    this.#centre = { x: towards("x"), y: towards("y") };
    this.#px = px;
    this.#follow();
  }

  #pan(rightPx, downPx) {
    this.#centre = { x: this.#centre.x - rightPx * this.#px, y: this.#centre.y - downPx * this.#px };
    this.#follow();
  }

  #readablePx = () => 0.95 * Number(this.#svg.dataset.px2);

  #fittedPx = () => this.#pxToHold(this.#whole.width, this.#whole.height, MARGIN_PX);

  #pxToHold(width, height, marginPx) {
    const room = (sizePx) => Math.max(sizePx - 2 * marginPx, marginPx);
    return Math.max(width / room(this.#frame.clientWidth), height / room(this.#frame.clientHeight));
  }

  #inDiagram({ x, y }) {
    const { left, top, width, height } = this.#frame.getBoundingClientRect();
    return {
      x: this.#centre.x + (x - left - width / 2) * this.#px,
      y: this.#centre.y + (y - top - height / 2) * this.#px,
    };
  }

  /** During a gesture a large drawing is only transformed by CSS. It is redrawn when the gesture pauses. */
  #follow() {
    if (!this.#isHeavy) return this.#draw();
    const shift = (axis) => `${(this.#drawn.centre[axis] - this.#centre[axis]) / this.#px}px`;
    this.#svg.style.transform = `translate(${shift("x")}, ${shift("y")}) scale(${this.#drawn.px / this.#px})`;
    this.#isFitted = false;
    clearTimeout(this.#redrawTimer);
    this.#redrawTimer = setTimeout(() => this.#draw(), PAUSE_MS);
  }

  #draw(isFitted = false) {
    const [svg, px] = [this.#svg, this.#px];
    const [width, height] = [this.#frame.clientWidth * px, this.#frame.clientHeight * px];
    this.#isFitted = isFitted;
    this.#drawn = { centre: this.#centre, px };
    clearTimeout(this.#redrawTimer);
    svg.style.transform = "";
    svg.setAttribute("viewBox", `${this.#centre.x - width / 2} ${this.#centre.y - height / 2} ${width} ${height}`);
    svg.style.setProperty("--px", px);
    svg.dataset.detail = px > Number(svg.dataset.px1) ? 0 : px > Number(svg.dataset.px2) ? 1 : 2;
    this.#onDraw();
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    const rate = event.ctrlKey ? 0.01 : 0.002; // a pinch on a touchpad comes as small steps with Ctrl
    this.zoom(Math.exp(-pixels * rate), event);
  }

  #press(event) {
    if (event.button !== 0 || !this.#svg) return;
    this.#pointers.set(event.pointerId, { x: event.x, y: event.y });
    this.#hasDragged = this.#pointers.size > 1;
  }

  #move(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), { x: event.x, y: event.y }];
    if (!from || (!this.#hasDragged && distance(from, to) < DRAG_PX)) return;
    const other = [...this.#pointers.values()].find((place) => place !== from);
    this.#hasDragged = true;
    this.#pointers.set(event.pointerId, to);
    this.#pan((to.x - from.x) / this.#pointers.size, (to.y - from.y) / this.#pointers.size);
    if (other) this.zoom(distance(to, other) / (distance(from, other) || 1), middle(to, other));
  }

  #key(event) {
    const action = {
      ArrowLeft: () => this.#pan(KEY_PAN_PX, 0),
      ArrowRight: () => this.#pan(-KEY_PAN_PX, 0),
      ArrowUp: () => this.#pan(0, KEY_PAN_PX),
      ArrowDown: () => this.#pan(0, -KEY_PAN_PX),
      "+": () => this.zoom(ZOOM_STEP),
      "=": () => this.zoom(ZOOM_STEP),
      "-": () => this.zoom(1 / ZOOM_STEP),
      0: () => this.fit(),
    }[event.key];
    if (!action || !this.#svg || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

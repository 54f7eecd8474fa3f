// The switch and its interlocks, with nothing of OPC UA.
const { EventEmitter } = require("node:events");
const fs = require("node:fs");

/** Emits "change" whenever `position` has a new value: "open", "closed" or "moving". */
class Switchgear extends EventEmitter {
  local = false;
  hotLine = false;

  constructor({ name, position, travelMs, stateFile }) {
    super();
    Object.assign(this, { name, travelMs, stateFile });
    this.position = stateFile && fs.existsSync(stateFile) ? fs.readFileSync(stateFile, "utf8").trim() : position;
    if (!["open", "closed"].includes(this.position)) {
      throw new Error(`${stateFile} must hold "open" or "closed"`);
    }
  }

  /** Why "open" or "close" cannot be carried out now, or undefined if it can. */
  interlock(command) {
    if (this.local) return "in local control";
    if (this.hotLine && command === "close") return "hot-line tag";
    if (this.position === "moving") return "still moving";
    return undefined;
  }

  /** Print a command with its result, and say whether it was accepted. */
  report(command, refusal) {
    console.log("command", JSON.stringify({ device: this.name, command, result: refusal ?? "accepted" }));
    return !refusal;
  }

  operate(command) {
    if (!this.report(command, this.interlock(command))) return false;
    const target = command === "close" ? "closed" : "open";
    if (target !== this.position) {
      // Saved first: a released spring finishes its stroke even if the controller dies.
      this.#save(target);
      this.#moveTo("moving");
      setTimeout(() => this.#moveTo(target), this.travelMs);
    }
    return true;
  }

  #moveTo(position) {
    this.position = position;
    this.emit("change");
  }

  #save(position) {
    if (!this.stateFile) return;
    fs.writeFileSync(`${this.stateFile}.new`, `${position}\n`);
    fs.renameSync(`${this.stateFile}.new`, this.stateFile);
  }
}

module.exports = { Switchgear };

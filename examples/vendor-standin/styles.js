// Four ways in which controllers show a position and take a command. Each adds its points to the object `Switch`.
const { DataType, StatusCodes } = require("node-opcua");
const { addControl, addIndication } = require("./points");

const statusOf = (accepted) => (accepted ? StatusCodes.Good : StatusCodes.BadInvalidState);

/** Add an indication whose value is `values[position]`. A position without a value leaves it as it was. */
function addPosition(parent, switchgear, options, values) {
  const show = addIndication(parent, options, values[switchgear.position]);
  switchgear.on("change", () => switchgear.position in values && show(values[switchgear.position]));
}

function operateByCode(switchgear, commands, code) {
  if (code in commands) return statusOf(switchgear.operate(commands[code]));
  switchgear.report(String(code), "unknown code");
  return StatusCodes.BadOutOfRange;
}

/** One Boolean that is true when open, and a written code. Numeric node ids. */
function boolean(parent, switchgear) {
  const isOpen = { browseName: "IsOpen", nodeId: "i=30001", dataType: "Boolean" };
  addPosition(parent, switchgear, isOpen, { open: true, closed: false });
  addControl(parent, { browseName: "ControlCode", nodeId: "i=40001", dataType: "UInt16" }, 0, (code) =>
    operateByCode(switchgear, { 129: "open", 65: "close" }, code),
  );
}

/** Contacts 52a and 52b, both false in travel, and two coils that act on a rising edge only. String node ids. */
function contacts(parent, switchgear) {
  const point = (browseName) => ({ browseName, nodeId: `s=Switch.${browseName}`, dataType: "Boolean" });
  addPosition(parent, switchgear, point("Aux52a"), { open: false, moving: false, closed: true });
  addPosition(parent, switchgear, point("Aux52b"), { open: true, moving: false, closed: false });
  for (const [coil, command] of Object.entries({ TripCoil: "open", CloseCoil: "close" })) {
    let energised = false;
    addControl(parent, point(coil), false, (level) => {
      if (level && energised) switchgear.report(command, "coil already energised");
      else if (level && !switchgear.operate(command)) return statusOf(false);
      energised = level;
      return StatusCodes.Good;
    });
  }
}

/** The vendor's own enumerations and a method. The node ids are the server's choice, so address these by path. */
function method(parent, switchgear) {
  const addEnumeration = (browseName, values) =>
    parent.namespace.addEnumerationType({
      browseName,
      enumeration: Object.entries(values).map(([displayName, value]) => ({ displayName, value })),
    });
  const stateType = addEnumeration("ContactState", { Travelling: 5, Opened: 10, Closed: 20, Discrepancy: 99 });
  const actionType = addEnumeration("SwitchAction", { Trip: 1, Close: 2 });
  const state = { browseName: "State", dataType: stateType.nodeId, encoding: DataType.Int32 };
  addPosition(parent, switchgear, state, { moving: 5, open: 10, closed: 20 });
  parent.namespace
    .addMethod(parent, { browseName: "Operate", inputArguments: [{ name: "Action", dataType: actionType.nodeId }] })
    .bindMethod(async ([action], _context) => ({
      statusCode: operateByCode(switchgear, { 1: "open", 2: "close" }, action.value),
    }));
}

/** A double-point Byte. Select and then Operate must be given the same value, true to close. GUID node ids. */
function select(parent, switchgear, { selectMs }) {
  const point = (browseName, digit, dataType) => ({
    browseName,
    nodeId: `g=6F1C2A70-3B5D-4E89-9A41-0C7D5E2B800${digit}`,
    dataType,
  });
  const commandOf = (close) => (close ? "close" : "open");
  let selection;

  function selectionFault(command) {
    if (selection?.command !== command) return "not selected";
    return performance.now() > selection.expires ? "selection timed out" : undefined;
  }

  addPosition(parent, switchgear, point("DoublePoint", 1, "Byte"), { moving: 0, open: 1, closed: 2 });
  addControl(parent, point("Select", 2, "Boolean"), false, (close) => {
    const command = commandOf(close);
    const accepted = switchgear.report(`select ${command}`, switchgear.interlock(command));
    selection = accepted ? { command, expires: performance.now() + selectMs } : undefined;
    return statusOf(accepted);
  });
  addControl(parent, point("Operate", 3, "Boolean"), false, (close) => {
    const command = commandOf(close);
    const fault = selectionFault(command);
    selection = undefined;
    return statusOf(fault ? switchgear.report(command, fault) : switchgear.operate(command));
  });
}

module.exports = { boolean, contacts, method, select };

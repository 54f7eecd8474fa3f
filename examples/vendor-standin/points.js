// The two kinds of variable, and the points that every style has.
const { DataType, StatusCodes, Variant } = require("node-opcua");

const INT16_MAX = 32767;

/** Add a read-only variable, and return the function that sets it. `encoding` is for a type that is not built in. */
function addIndication(parent, { encoding, ...options }, initial) {
  const access = { accessLevel: "CurrentRead", userAccessLevel: "CurrentRead" };
  const variable = parent.namespace.addVariable({ componentOf: parent, ...access, ...options });
  const show = (value) => variable.setValueFromSource({ dataType: encoding ?? DataType[options.dataType], value });
  show(initial);
  return show;
}

/** Add a writable variable. `onWrite` returns a status, and the value is kept only if that is Good. */
function addControl(parent, options, initial, onWrite) {
  let held = new Variant({ dataType: DataType[options.dataType], value: initial });
  const set = (written) => {
    const status = onWrite(written.value);
    if (status.isGood()) held = written;
    return status;
  };
  const value = { get: () => held, set };
  parent.namespace.addVariable({ componentOf: parent, minimumSamplingInterval: 100, value, ...options });
}

/** Each indication follows the input of the same name under TestSet, as if a test set were wired to its terminals. */
function addCommonPoints(unit, switchgear) {
  const [status, metering, testSet] = ["Status", "Metering", "TestSet"].map((browseName) =>
    unit.namespace.addObject({ componentOf: unit, browseName, nodeId: `s=${browseName}` }),
  );
  const point = (parent, browseName, dataType) => ({
    browseName,
    dataType,
    nodeId: `s=${parent.browseName.name}.${browseName}`,
  });
  const addInput = (name, dataType, initial, follow) =>
    addControl(testSet, point(testSet, name, dataType), initial, (value) => {
      follow(value);
      return StatusCodes.Good;
    });

  function addFlag(name, initial, onChange) {
    const show = addIndication(status, point(status, name, "Boolean"), initial);
    addInput(name, "Boolean", initial, (value) => {
      onChange?.(value);
      show(value);
    });
  }

  function addMeter(name, dataType, convert) {
    const show = addIndication(metering, point(metering, name, dataType), 0);
    addInput(name, "Double", 0, (value) => show(convert(value)));
  }

  addFlag("FaultTarget", false);
  addFlag("SourceVoltageOk", true);
  addFlag("LoadVoltageOk", true);
  addFlag("LocalMode", false, (value) => (switchgear.local = value));
  addFlag("HotLineTag", false, (value) => (switchgear.hotLine = value));
  addMeter("Amps", "Int16", (amps) => Math.min(Math.round(Math.abs(amps) * 10), INT16_MAX));
  addMeter("Watts", "Int32", (kw) => Math.round(kw * 1000));
  addMeter("Vars", "Int32", (kvar) => Math.round(kvar * 1000));
  addMeter("Kilovolts", "Float", (kv) => kv);
}

module.exports = { addCommonPoints, addControl, addIndication };

// A stand-in for a vendor's switch controller. README.md describes its options and points.
const fs = require("node:fs");
const path = require("node:path");
const { parseArgs } = require("node:util");
const { Switchgear } = require("./switchgear");

const USAGE = `usage: STANDIN_PASSWORD=... node standin.js --pki FOLDER [--state FOLDER] [--user NAME] [--travel-time SECONDS]
       [--select-timeout SECONDS] [--extra-namespaces COUNT] NAME:boolean|contacts|method|select:PORT:open|closed...`;
const DEVICE = /^(?<name>[\w -]+):(?<style>boolean|contacts|method|select):(?<port>\d+):(?<position>open|closed)$/;
const OPTIONS = {
  pki: { type: "string" },
  state: { type: "string" },
  user: { type: "string", default: "gridmend" },
  "travel-time": { type: "string", default: "0.2" },
  "select-timeout": { type: "string", default: "2" },
  "extra-namespaces": { type: "string", default: "0" },
};

function parseDevice(text) {
  const device = DEVICE.exec(text)?.groups;
  const port = Number(device?.port);
  if (!(port >= 1 && port <= 65535)) throw new Error(`"${text}" is not NAME:STYLE:PORT:POSITION`);
  return { ...device, port };
}

function readSettings() {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const number = (name) => {
    if (!/^\d+(\.\d+)?$/.test(values[name])) throw new Error(`--${name} must be a number, 0 or more`);
    return Number(values[name]);
  };
  if (!values.pki) throw new Error("--pki is missing");
  if (!positionals.length) throw new Error("no device is named");
  if (!process.env.STANDIN_PASSWORD) throw new Error("STANDIN_PASSWORD is not set");
  return {
    devices: positionals.map(parseDevice),
    pkiFolder: path.resolve(values.pki),
    stateFolder: values.state,
    username: values.user,
    password: process.env.STANDIN_PASSWORD,
    travelMs: number("travel-time") * 1000,
    selectMs: number("select-timeout") * 1000,
    extraNamespaces: number("extra-namespaces"),
  };
}

async function run({ devices, pkiFolder, stateFolder, travelMs, ...settings }) {
  // Loaded late, so that a mistake in the arguments is reported without the wait for node-opcua.
  const { openPki, serve } = require("./server");
  const pki = await openPki(pkiFolder);
  if (stateFolder) fs.mkdirSync(stateFolder, { recursive: true });
  const addresses = [];
  for (const device of devices) {
    const stateFile = stateFolder && path.join(stateFolder, `${device.name}.position`);
    const server = await serve(new Switchgear({ ...device, travelMs, stateFile }), device, { ...settings, pki });
    addresses.push(`${device.name}=${server.getEndpointUrl()}`);
  }
  console.log("ready", ...addresses);
}

function fail(message, status) {
  console.error(`standin: ${message}`);
  process.exit(status);
}

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));
try {
  run(readSettings()).catch((error) => fail(error.message, 1));
} catch (error) {
  fail(`${error.message}\n${USAGE}`, 2);
}

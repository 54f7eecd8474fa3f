// An operator's client on node-opcua. Prints "subscribed", approves the first plan, and then prints what it saw as JSON.
// Usage: node operator_client.js URL CERTIFICATES SERVER_CERTIFICATE NODESET BLOCK_STATE_ID, with PASSWORD set.
const fs = require("node:fs");
const path = require("node:path");
const opcua = require("node-opcua");

const { AttributeIds, DataType, TimestampsToReturn, VariantArrayType } = opcua;
const [url, folder, serverCertificate, nodeset, blockState] = process.argv.slice(2);
const FIELDS = ["EventType", "Message", "2:EventName", "2:Incident", "2:Device", "2:Action", "2:User"];

const int64 = ([high, low]) => high * 2 ** 32 + low;

async function newClient() {
  const rootFolder = path.join(folder, "node");
  const trusted = path.join(rootFolder, "trusted", "certs");
  fs.mkdirSync(trusted, { recursive: true });
  fs.copyFileSync(serverCertificate, path.join(trusted, "server.pem"));
  const certificateFile = path.join(folder, "own", "certificate.pem");
  const { X509Certificate } = require("node:crypto");
  return opcua.OPCUAClient.create({
    applicationUri: /URI:([^,]+)/.exec(new X509Certificate(fs.readFileSync(certificateFile)).subjectAltName)[1],
    securityMode: opcua.MessageSecurityMode.SignAndEncrypt,
    securityPolicy: opcua.SecurityPolicy.Basic256Sha256,
    clientCertificateManager: new opcua.OPCUACertificateManager({
      rootFolder,
      automaticallyAcceptUnknownCertificate: false,
    }),
    certificateFile,
    privateKeyFile: path.join(folder, "own", "private-key.pem"),
    connectionStrategy: { maxRetry: 0 },
  });
}

async function children(session, nodeId) {
  const { references } = await session.browse({ nodeId, referenceTypeId: "HierarchicalReferences", includeSubtypes: true, resultMask: 63 });
  return references.map((reference) => reference.browseName.name);
}

async function methodsInNodeset() {
  const space = opcua.AddressSpace.create();
  await opcua.generateAddressSpace(space, [opcua.nodesets.standard, nodeset]);
  const type = space.findObjectType("OperatorType", space.getNamespaceIndex("urn:gridmend:controller"));
  return Object.fromEntries(
    type.getMethods().map((method) => [method.browseName.name, method.getInputArguments().map((input) => input.name)]),
  );
}

async function main() {
  const client = await newClient();
  await client.connect(url);
  const identity = { type: opcua.UserTokenType.UserName, userName: "olga", password: process.env.PASSWORD };
  const session = await client.createSession(identity);
  const seen = { objects: await children(session, "ObjectsFolder"), states: [], events: [] };
  seen.operator = await children(session, "ns=2;s=Operator");

  const subscription = await session.createSubscription2({ requestedPublishingInterval: 20, publishingEnabled: true });
  const watch = async (nodeId, attributeId, listener, filter = null) => {
    const options = { samplingInterval: 0, queueSize: 1000, filter };
    const item = opcua.ClientMonitoredItem.create(subscription, { nodeId, attributeId }, options, TimestampsToReturn.Both);
    item.on("changed", listener);
    await new Promise((resolve, reject) => item.on("initialized", resolve).on("err", reject));
  };
  const advised = awaited();
  const restored = awaited();
  await watch(blockState, AttributeIds.Value, (data) => seen.states.push(data.value.value));
  await watch("ns=2;s=Operator.IncidentAwaitingApproval", AttributeIds.Value, ({ value }) => {
    if (int64(value.value)) advised.resolve(value.value);
  });
  const onEvent = (fields) => {
    const [type, message, name, incident, device, action, user] = fields.map((field) => field.value);
    const event = { type: `${type}`, message: message.text, name, incident: incident && int64(incident) };
    seen.events.push({ ...event, device, action, user });
    if (name === "restoration_complete") restored.resolve();
  };
  await watch("i=2253", AttributeIds.EventNotifier, onEvent, opcua.constructEventFilter(FIELDS));
  console.log("subscribed");

  const incident = { dataType: DataType.Int64, arrayType: VariantArrayType.Scalar, value: await advised.promise };
  seen.plan = (await session.read({ nodeId: "ns=2;s=Operator.PlanAwaitingApproval" })).value.value;
  const approve = async () => {
    const call = { objectId: "ns=2;s=Operator", methodId: "ns=2;s=Operator.Approve", inputArguments: [incident] };
    const result = await session.call(call);
    return [result.statusCode.name, result.outputArguments[0].value];
  };
  seen.answers = [await approve(), await approve()];
  await restored.promise;
  await session.close();
  await client.disconnect();
  seen.nodeset = await methodsInNodeset();
  console.log(`seen ${JSON.stringify(seen)}`);
}

function awaited() {
  const made = {};
  made.promise = new Promise((resolve) => (made.resolve = resolve));
  return made;
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);

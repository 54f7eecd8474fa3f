// One controller's OPC UA server: loopback only, signed and encrypted, for trusted clients that know the password.
const { createHash, timingSafeEqual } = require("node:crypto");
const fs = require("node:fs");
const path = require("node:path");
const opcua = require("node-opcua");
const { addCommonPoints } = require("./points");
const styles = require("./styles");

const HOST = "127.0.0.1";
const NAMESPACE = "urn:example:switchworks:sc200";
const APPLICATION_URI = `${NAMESPACE}:server`;
const OPERATION_LIMITS = {
  maxNodesPerRead: 4,
  maxNodesPerWrite: 2,
  maxNodesPerMethodCall: 1,
  maxNodesPerBrowse: 2,
  maxNodesPerTranslateBrowsePathsToNodeIds: 2,
  maxMonitoredItemsPerCall: 3,
};

/** The trust list in `folder`, with this controller's certificate, which is made if it is missing. */
async function openPki(folder) {
  const pki = new opcua.OPCUACertificateManager({ rootFolder: folder, automaticallyAcceptUnknownCertificate: false });
  await pki.initialize();
  const outputFile = path.join(folder, "own", "certs", "certificate.pem");
  if (!fs.existsSync(outputFile)) {
    await pki.createSelfSignedCertificate({
      outputFile,
      applicationUri: APPLICATION_URI,
      subject: "/CN=SC-200 stand-in/O=Switchworks",
      dns: ["localhost"],
      ip: [HOST],
      startDate: new Date(),
      validity: 3650,
    });
  }
  return pki;
}

const digest = (text) => createHash("sha256").update(text).digest();

async function serve(switchgear, { style, port }, settings) {
  const { pki, username, password } = settings;
  const server = new opcua.OPCUAServer({
    host: HOST,
    hostname: HOST,
    port,
    registerServerMethod: opcua.RegisterServerMethod.HIDDEN,
    serverInfo: { applicationUri: APPLICATION_URI, productUri: NAMESPACE, applicationName: { text: switchgear.name } },
    serverCapabilities: { operationLimits: OPERATION_LIMITS },
    securityModes: [opcua.MessageSecurityMode.SignAndEncrypt],
    securityPolicies: [opcua.SecurityPolicy.Basic256Sha256],
    serverCertificateManager: pki,
    // The default one lives in the home folder and accepts any certificate as a user.
    userCertificateManager: pki,
    allowAnonymous: false,
    userManager: { isValidUser: (name, given) => name === username && timingSafeEqual(digest(given), digest(password)) },
  });
  await server.initialize();

  const { addressSpace } = server.engine;
  for (let extra = 1; extra <= settings.extraNamespaces; extra++) {
    addressSpace.registerNamespace(`${NAMESPACE}:option-${extra}`);
  }
  const namespace = addressSpace.registerNamespace(NAMESPACE);
  const unit = namespace.addObject({ organizedBy: addressSpace.rootFolder.objects, browseName: "Bay 1" });
  addCommonPoints(unit, switchgear);
  styles[style](namespace.addObject({ componentOf: unit, browseName: "Switch" }), switchgear, settings);
  await server.start();
  return server;
}

module.exports = { openPki, serve };

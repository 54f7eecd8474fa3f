// The operator's page: joins the views to the store, and the store to the server.

import { drawAlarms, drawOrders } from "./alarms.js";
import { drawQuestion } from "./commands.js";
import { connect } from "./connection.js";
import { closeDetails, drawDetails } from "./details.js";
import { drawHeader } from "./header.js";
import { drawIncidents } from "./incidents.js";
import { drawLog } from "./log.js";
import { drawDiagram, goToEquipment } from "./diagram.js";
import { dropOutdatedPreview } from "./preview.js";
import { startSearch } from "./search.js";
import { offerSignIn } from "./session.js";
import { change, store, watch } from "./store.js";

const networkViews = [
  dropOutdatedPreview,
  drawDiagram,
  drawDetails,
  drawIncidents,
  drawAlarms,
  drawOrders,
  drawLog,
  drawQuestion,
];

watch(drawHeader, offerSignIn, ...networkViews.map((draw) => () => store.live && draw()));
startSearch(goToEquipment);
window.addEventListener("unauthorised", connect);

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || event.target.closest("dialog, .search")) return;
  if (store.selected) closeDetails();
  else change({ preview: null, replay: null });
});

change();
connect();

// Drives agv0 with vda-5050-lib, and prints what the library makes of it. Argument: the broker's URL.

const { MasterController, Topic } = require("vda-5050-lib");

const agv = { manufacturer: "agvnav", serialNumber: "agv0" };
const action = (actionType) => ({ actionType, actionId: actionType, blockingType: "HARD" });
const say = (...words) => console.log(words.join(" "));

function order(orderId, orderUpdateId, first, base, stops) {
  const nodes = stops.map(([nodeId, ...kinds], at) => ({
    nodeId,
    sequenceId: 2 * (first + at),
    released: at < base,
    actions: kinds.map(action),
  }));
  const edges = nodes.slice(1).map(({ nodeId, sequenceId, released }, at) => ({
    edgeId: `to ${nodeId}`,
    sequenceId: sequenceId - 1,
    released,
    startNodeId: nodes[at].nodeId,
    endNodeId: nodeId,
    actions: [],
  }));
  return { orderId, orderUpdateId, nodes, edges };
}

async function main() {
  const master = new MasterController(
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl: process.argv[2] } },
    { targetAgvs: agv },
  );
  await master.start();
  await new Promise((heard) => master.subscribe(Topic.State, agv, heard));
  const run = (message, onNode = () => {}) =>
    new Promise((ended) =>
      master.assignOrder(agv, message, {
        onNodeTraversed: ({ nodeId }) => onNode(nodeId),
        onActionStateChanged: ({ actionId, actionStatus }) =>
          actionStatus === "FINISHED" && say(actionId, actionStatus),
        onOrderProcessed: (error, isCancelled, isActive) => {
          const outcome = isCancelled ? "cancelled" : isActive ? "waits" : "done";
          ended(say(message.orderId, error?.errorType ?? outcome));
        },
      }),
    );
  const instant = (kind) =>
    new Promise((ended) =>
      master.initiateInstantActions(
        agv,
        { instantActions: [action(kind)] },
        {
          onActionStateChanged: ({ actionStatus }, error) =>
            actionStatus !== "RUNNING" && ended(say(kind, error?.errorType ?? actionStatus)),
          onActionError: (error) => ended(say(kind, error.errorType)),
        },
      ),
    );

  await instant("cancelOrder");
  await run(order("astray", 0, 0, 1, [["5_0"]]));
  await run(order("fetch", 0, 0, 3, [["0_0"], ["1_0"], ["2_1", "pick"], ["12_0"]]));
  await run(order("fetch", 1, 2, 2, [["2_1"], ["12_0", "drop"]]));
  await instant("startPause");
  let cancel;
  await run(order("back", 0, 0, 2, [["12_0"], ["0_0"]]), () => (cancel ??= instant("cancelOrder")));
  await cancel;
  await master.stop();
}

main();

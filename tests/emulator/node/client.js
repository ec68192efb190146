// Calls the emulator with Google's Node client, and prints what came back.
const { readFileSync } = require("node:fs");
const { RouteOptimizationClient } = require("@googlemaps/routeoptimization");
const gax = require("google-gax");
const { PassThroughClient } = require("google-auth-library");

const [transport, port] = process.argv.slice(2);
const client = new RouteOptimizationClient({
  apiEndpoint: "127.0.0.1",
  port: Number(port),
  auth: new gax.GoogleAuth({ authClient: new PassThroughClient() }),
  ...(transport === "rest"
    ? { fallback: true, protocol: "http" }
    : { sslCreds: gax.grpc.credentials.createInsecure() }),
});

// The client takes times and durations only as objects.
function revive(_, value) {
  if (/^\d+s$/.test(value)) return { seconds: parseInt(value) };
  if (/^\d{4}-.*Z$/.test(value)) return { seconds: Date.parse(value) / 1000 };
  return value;
}

async function main() {
  const request = { ...JSON.parse(readFileSync(0, "utf8"), revive), parent: "projects/test" };
  const [response] = await client.optimizeTours(request);
  const [operation] = await client.optimizeToursLongRunning(request);
  const [finished] = await operation.promise();
  const polled = await client.checkOptimizeToursLongRunningProgress(operation.name);
  request.model.vehicles[0].fixedCost = -1;
  const error = await client.optimizeTours(request).catch((thrown) => thrown);
  const field = error.statusDetails[0].fieldViolations[0].field;
  const plans = [response, finished, polled.result];
  console.log(JSON.stringify({ plans, isDone: polled.done, code: error.code, field }));
  await client.close();
}

main();

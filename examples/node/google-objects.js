// Sends Google's own request object, and gets the plan back as Google's own response object.
// Usage: node google-objects.js [ADDRESS]
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import routeOptimization from "@googlemaps/routeoptimization";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const { OptimizeToursRequest, OptimizeToursResponse } = routeOptimization.protos.google.maps.routeoptimization.v1;
const near = (path) => fileURLToPath(new URL(path, import.meta.url));
const schema = protoLoader.loadSync("shipmentroute/v1/service.proto", { includeDirs: [near("../../proto")] });
const { RouteService } = grpc.loadPackageDefinition(schema).shipmentroute.v1;
const client = new RouteService(process.argv[2] ?? "127.0.0.1:50051", grpc.credentials.createInsecure());

// This stands for the request that your code builds.
const file = readFileSync(near("../request.json"));
const { document } = await promisify(client.convert).call(client, { document: file, to: "DOCUMENT_FORMAT_BINPB" });
const request = OptimizeToursRequest.decode(document);

// Both ways go through bytes, since each library has its own idea of a plain object.
const requestDocument = OptimizeToursRequest.encode(request).finish();
const reply = await promisify(client.solve).call(client, { requestDocument, estimate: true });
const plan = OptimizeToursResponse.decode(schema["shipmentroute.v1.OptimizeToursResponse"].serialize(reply.response));

console.log(`routes: ${plan.routes.length}, valid: ${reply.verdict.valid}`);
console.log(`cost: ${plan.metrics.totalCost.toFixed(2)}, first visit at ${plan.routes[0].visits[0].startTime.seconds}`);
client.close();

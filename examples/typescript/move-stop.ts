// Moves a stop to another vehicle, and shows the new verdict and cost. A browser can run the same calls.
import { readFileSync } from "node:fs";
import { fromJsonString } from "@bufbuild/protobuf";
import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { OptimizeToursRequestSchema } from "./gen/shipmentroute/v1/request_pb.js";
import { OptimizeToursResponseSchema } from "./gen/shipmentroute/v1/response_pb.js";
import { RouteService } from "./gen/shipmentroute/v1/service_pb.js";

const baseUrl = process.argv[2] ?? "http://127.0.0.1:8081";
const client = createClient(RouteService, createConnectTransport({ baseUrl }));

const read = (name: string) => readFileSync(new URL(`../${name}`, import.meta.url), "utf8");
const request = fromJsonString(OptimizeToursRequestSchema, read("request.json"));
const plan = fromJsonString(OptimizeToursResponseSchema, read("response.json"));

// With no position, the stop goes where it costs least. The legs that the plan lacks are estimated.
const edit = { shipment: "Empty crates", vehicle: "Truck" };
const reply = await client.schedule({
  plan: { solution: { case: "response", value: plan }, scenario: { case: "request", value: request } },
  edits: [edit],
  estimate: true,
}, { timeoutMs: 10_000 });

console.log(`moved "${edit.shipment}" to "${edit.vehicle}"`);
for (const each of [...reply.notices, ...reply.verdict!.findings]) console.log(`- ${each.message}`);
const cost = reply.complete && reply.solution.case === "response" ? reply.solution.value.metrics!.totalCost : undefined;
console.log(`${reply.verdict!.valid ? "valid" : "not valid"}, cost ${plan.metrics!.totalCost.toFixed(2)} -> ${cost?.toFixed(2) ?? "unknown"}`);

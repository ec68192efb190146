// Moves a stop to another vehicle, and shows the new verdict and cost. A browser can run the same calls.
import { readFileSync } from "node:fs";
import { clone, fromJsonString } from "@bufbuild/protobuf";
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

// The stop loses its promised time, so the server is free to choose one.
const edited = clone(OptimizeToursResponseSchema, plan);
const stop = edited.routes[0].visits.pop()!;
stop.startTime = undefined;
edited.routes[1].visits.push(stop);

const reply = await client.schedule({
  plan: { solution: { case: "response", value: edited }, scenario: { case: "request", value: request } },
  // The earlier plan has the legs that stay. The new ones are estimated.
  legs: [{ solution: { case: "response", value: plan } }],
  estimate: true,
  keepTimes: true,
}, { timeoutMs: 10_000 });

console.log(`moved "${stop.shipmentLabel}" to "${edited.routes[1].vehicleLabel}"`);
for (const each of [...reply.notices, ...reply.verdict!.findings]) console.log(`- ${each.message}`);
const cost = reply.complete && reply.solution.case === "response" ? reply.solution.value.metrics!.totalCost : undefined;
console.log(`${reply.verdict!.valid ? "valid" : "not valid"}, cost ${plan.metrics!.totalCost.toFixed(2)} -> ${cost?.toFixed(2) ?? "unknown"}`);

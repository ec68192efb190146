// Calls the server through types that openapi-typescript made. It needs no protobuf at all.
import { readFileSync } from "node:fs";
import createClient from "openapi-fetch";
import type { components, paths } from "./gen/openapi.js";

const client = createClient<paths>({ baseUrl: process.argv[2] ?? "http://127.0.0.1:8081" });
const read = (name: string) => JSON.parse(readFileSync(new URL(`../${name}`, import.meta.url), "utf8"));
const response: components["schemas"]["OptimizeToursResponse"] = read("broken-response.json");

const { data, error } = await client.POST("/shipmentroute.v1.RouteService/Validate", {
  body: { plan: { response, request: read("request.json") } },
});
if (error) throw new Error(error.message);
console.log(data.findings?.map((finding) => finding.rule).join(" "));

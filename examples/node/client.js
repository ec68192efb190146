// Usage: node client.js [ADDRESS]
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const near = (path) => fileURLToPath(new URL(path, import.meta.url));
const schema = protoLoader.loadSync(["shipmentroute/v1/service.proto", near("error_details.proto")], {
  includeDirs: [near("../../proto")],
  longs: Number,
  enums: String,
  defaults: true,
});
const { RouteService } = grpc.loadPackageDefinition(schema).shipmentroute.v1;
const client = new RouteService(process.argv[2] ?? "127.0.0.1:50051", grpc.credentials.createInsecure(), {
  "grpc.max_receive_message_length": 128 * 1024 * 1024, // The default is 4 MB.
});
const validate = promisify(client.validate).bind(client);
const computeMetrics = promisify(client.computeMetrics).bind(client);

// A file can be sent as it is.
const requestDocument = readFileSync(near("../request.json"));
const planIn = (name) => ({ plan: { responseDocument: readFileSync(near(`../${name}`)), requestDocument } });

const good = await validate(planIn("response.json"));
assert.equal(good.valid, true);
assert.deepEqual(good.findings, []);

const { metrics } = await computeMetrics(planIn("response.json"));
assert.equal(metrics.usedVehicleCount, 3);
assert.equal(metrics.totalCost.toFixed(2), "568.57");
console.log(`cost: ${metrics.totalCost.toFixed(2)}`);

const broken = await validate(planIn("broken-response.json"));
assert.equal(broken.valid, false);
assert.deepEqual(broken.findings.map((finding) => finding.rule), ["visit-window", "load-flow"]);
const [late] = broken.findings;
assert.equal(late.actual.time.seconds - late.expected.time.seconds, 12 * 60);
for (const finding of broken.findings) console.log(`${finding.path}: ${finding.message}`);

// So can a message built in code.
const twice = await validate({ plan: { route: { visits: [{ shipmentIndex: 4 }, { shipmentIndex: 4 }] } } });
assert.equal(twice.findings[0].rule, "visit-repeated");

// A call that cannot be understood says which field is at fault.
const error = await validate({ plan: { responseDocument: Buffer.from('{"routes": [') } }).catch((e) => e);
assert.equal(error.code, grpc.status.INVALID_ARGUMENT);
const status = schema["example.Status"].deserialize(error.metadata.get("grpc-status-details-bin")[0]);
const [violation] = schema["example.BadRequest"].deserialize(status.details[0].value).fieldViolations;
assert.equal(violation.field, "plan.response_document");
console.log(`${violation.field}: ${violation.description}`);

client.close();

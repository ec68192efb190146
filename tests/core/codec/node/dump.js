// Reads a message's bytes, and prints the ways in which programs that use Google's Node client
// save it. Only the client's message classes are used, so nothing touches the network.
const { readFileSync } = require("node:fs");
const { dirname, join } = require("node:path");
const protoLoader = require("@grpc/proto-loader");
const { protos } = require("@googlemaps/routeoptimization");

const name = process.argv[2];
const bytes = readFileSync(0);
const Type = protos.google.maps.routeoptimization.v1[name];
const message = Type.decode(bytes);

// What a gRPC call resolves to: the client's schema, loaded with the client's options.
const schema = require(join(dirname(require.resolve("@googlemaps/routeoptimization")), "../protos/protos.json"));
const options = { longs: String, enums: String, defaults: true, oneofs: true };
const received = protoLoader.fromJSON(schema, options)[`google.maps.routeoptimization.v1.${name}`].deserialize(bytes);

console.log(
  JSON.stringify({
    result: received,
    tuple: [received, undefined, undefined],
    toJSON: message,
    longs: Type.toObject(message, { defaults: true, oneofs: true }),
    numbers: Type.toObject(message, { longs: Number, enums: Number }),
  }),
);

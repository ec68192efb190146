// A program that fetches a token before it calls. It prints every address that it tried.
const childProcess = require("node:child_process");
const { readFileSync, writeSync } = require("node:fs");
const net = require("node:net");

const reached = new Set();
function watch(target) {
  reached.add(target);
  if (target !== "127.0.0.1") {
    // Before any packet leaves, and past every handler of errors.
    writeSync(2, `tried to reach ${target}\n`);
    process.exit(1);
  }
}
const connect = net.Socket.prototype.connect;
net.Socket.prototype.connect = function (...given) {
  const [first, second] = given.flat();
  watch(first.host ?? second);
  return connect.apply(this, given);
};
for (const name of ["exec", "execFile", "spawn"]) childProcess[name] = watch;

const { GoogleAuth } = require("google-auth-library");

async function main(way, url) {
  const scopes = ["https://www.googleapis.com/auth/cloud-platform"];
  const keyFile = process.env.GOOGLE_APPLICATION_CREDENTIALS;
  const given = {
    default: {},
    file: { keyFile },
    parsed: { credentials: JSON.parse(readFileSync(keyFile, "utf8")) },
  };
  const auth = new GoogleAuth({ scopes, ...given[way] });
  const token = await auth.getAccessToken();
  const path = `${url}/v1/projects/${await auth.getProjectId()}:optimizeTours`;
  const body = readFileSync(0, "utf8");
  const reply = await fetch(path, { method: "POST", body, headers: { Authorization: `Bearer ${token}` } });
  const { data } = await auth.request({ url: path, method: "POST", data: JSON.parse(body) });
  const visits = [await reply.json(), data].map((plan) => plan.routes[0].visits.length);
  console.log(JSON.stringify({ token, visits, reached: [...reached] }));
}

main(...process.argv.slice(2));

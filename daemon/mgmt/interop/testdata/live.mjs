// Runs NDNts programs across the built-in example "live". Arguments: the sockets of its routers a and d.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import { consume, produce } from "@ndn/endpoint";
import { Forwarder } from "@ndn/fw";
import * as nfd from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { Data, digestSigning, Interest, Name } from "@ndn/packet";

async function connect(socket) {
  const fw = Forwarder.create();
  return { fw, face: await UnixTransport.createFace({ fw }, socket) };
}

const [a, d] = await Promise.all(process.argv.slice(2).map(connect));
const list = (dataset) => nfd.list(dataset, { cOpts: { fw: a.fw } });
const hopsOf = async (prefix) => (await list(nfd.RibEntry)).find(({ name }) => name.equals(prefix))?.route ?? [];

async function until(what, holds) {
  for (const deadline = Date.now() + 20_000; !await holds(); await sleep(20)) {
    assert.ok(Date.now() < deadline, `timed out waiting until ${what}`);
  }
}

const contentOf = (name) => Buffer.alloc(5000, name.value);
nfd.enableNfdPrefixReg(d.face);
produce("/app", async ({ name }) => new Data(name, contentOf(name)), { fw: d.fw, dataSigner: digestSigning });
await until("a has a route for /app", async () => (await hopsOf("/app")).length === 1);

await Promise.all(Array.from({ length: 50 }, async (_, i) => {
  const name = new Name(`/app/${i}`);
  const asked = performance.now();
  const data = await consume(new Interest(name), { fw: a.fw, verifier: digestSigning });
  assert.ok(performance.now() - asked >= 60, "three links of 10 ms, there and back");
  assert.deepEqual(Buffer.from(data.content), contentOf(name));
}));
assert.equal((await consume("/simulated/1", { fw: a.fw })).content.length, 1024);

const [route] = await hopsOf("/app");
const link = (await list(nfd.FaceStatus)).find(({ faceId }) => faceId === route.faceId);
assert.deepEqual([link.uri, route.cost, link.nOutInterests, link.nInData], ["sim://b", 3, 51n, 51n]);

d.face.close();
await until("closing the socket has withdrawn /app", async () => (await hopsOf("/app")).length === 0);

console.log("all checks passed");
process.exit(0);

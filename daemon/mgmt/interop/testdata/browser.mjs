// NDNts in a web page. The test bundles this file, and calls its exports in order.
import { consume, produce } from "@ndn/endpoint";
import { Forwarder } from "@ndn/fw";
import { Certificate, generateSigningKey } from "@ndn/keychain";
import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { Data, digestSigning, Interest } from "@ndn/packet";
import { Encoder } from "@ndn/tlv";
import { WsTransport } from "@ndn/ws-transport";

let signer;

// makeKey returns the certificate, in base64, of the key that will sign the registration.
export async function makeKey() {
  const [privateKey, publicKey] = await generateSigningKey("/page");
  signer = privateKey;
  const certificate = await Certificate.selfSign({ privateKey, publicKey });
  return btoa(String.fromCharCode(...Encoder.encode(certificate.data)));
}

// Each role has an NDNts forwarder to itself, so neither can reach the other directly.
async function connect(uri) {
  const fw = Forwarder.create();
  return { fw, face: await WsTransport.createFace({ fw }, uri) };
}

// Content is 8,000 times the last byte of the name.
const contentOf = (name) => new Uint8Array(8000).fill(name.value.at(-1));

export async function serve(uri) {
  const { fw, face } = await connect(uri);
  enableNfdPrefixReg(face, { signer });
  produce("/page", async ({ name }) => new Data(name, contentOf(name)), { fw, dataSigner: digestSigning });
  return "serving";
}

// fetchPackets returns how many packets came intact.
export async function fetchPackets(uri, count) {
  const { fw } = await connect(uri);
  let intact = 0;
  for (let i = 0; i < count; i++) {
    const { name, content } = await consume(new Interest(`/page/${i}`), { fw, verifier: digestSigning });
    intact += Number(indexedDB.cmp(content, contentOf(name)) === 0);
  }
  return intact;
}

// askManagement returns the outcome of a request that only a local face may make.
export async function askManagement(uri) {
  const { fw, face } = await connect(uri);
  face.attributes.local = true;
  const interest = new Interest("/localhost/nfd/status/general", Interest.CanBePrefix, Interest.MustBeFresh, Interest.Lifetime(300));
  return consume(interest, { fw }).then(() => "answered", (error) => error.message);
}

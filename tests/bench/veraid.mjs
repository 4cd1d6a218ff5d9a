// veraid.mjs BUNDLE SERVICE DS-RECORD: prints how many times a second VeraId verifies the bundle.
import { readFileSync } from 'node:fs';
import { SignatureBundle } from '@relaycorp/veraid';

const [path, service, ds] = process.argv.slice(2);
const [tag, algorithm, digestType, digest] = ds.trim().split(/\s+/).slice(-4);
const anchor = {
  keyTag: +tag,
  algorithm: +algorithm,
  digestType: +digestType,
  digest: Buffer.from(digest, 'hex'),
};
const der = new Uint8Array(readFileSync(path)).buffer;

async function rate(count) {
  const start = performance.now();
  for (let i = 0; i < count; i++) {
    await SignatureBundle.deserialise(der).verify(undefined, service, new Date(), [anchor]);
  }
  return (1000 * count) / (performance.now() - start);
}

await rate(100); // lets the compiler warm up
console.log(await rate(300));

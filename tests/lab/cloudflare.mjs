// cloudflare.mjs ORACLES PORT TREE SETTINGS [WORKER]: serves the tree with Cloudflare's runtime, on
// loopback. SETTINGS is JSON for the assets, such as {"html_handling": "none"}.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const [oracles, port, directory, settings, worker] = process.argv.slice(2);
const { Miniflare, Response } = createRequire(`${oracles}/`)("miniflare");
const socket = { host: "127.0.0.1", port: Number(port) };

const runtime = new Miniflare({
  // Otherwise it asks Cloudflare what request.cf should be.
  cf: false,
  outboundService: () => new Response("the lab has no network", { status: 502 }),
  compatibilityDate: "2025-04-01",
  modules: true,
  script: worker ? readFileSync(worker, "utf8") : "export default {}",
  assets: {
    directory,
    binding: "ASSETS",
    assetConfig: JSON.parse(settings),
    routerConfig: { has_user_worker: !!worker, invoke_user_worker_ahead_of_assets: !!worker },
  },
  // Miniflare's front compresses in spite of no-transform, which is all that _headers can say.
  ...(worker ? socket : { host: socket.host, unsafeDirectSockets: [socket] }),
});
await runtime.ready;
console.log("ready");

// DIVE signatures (draft @DRAFT@) for Cloudflare, written by `domtool dive sign`.
//
// On Pages, save it as _worker.js at the top of the published folder. On Workers, save it outside
// that folder, and give wrangler.toml these lines, with your own paths:
//   main = "dive.js"
//   [assets]
//   directory = "dist"
//   binding = "ASSETS"
//   run_worker_first = true
//
// A worker of your own can import this one, and call its fetch() in place of env.ASSETS.fetch().

const INDEXES = [@INDEXES@];
const FALLBACK = @FALLBACK_PATH@;
const PREFIX = @PREFIX_PATH@;
?DIGEST const SIGNATURE_INPUT = @INPUT@;
const FILES = new Map([
@0@
]);

// One spelling for each path: all but unreserved characters and slashes as %XX.
function canonical(pathname) {
  const respell = (text) => {
    const code = text.length > 1 ? parseInt(text.slice(1), 16) : text.charCodeAt(0);
    const character = String.fromCharCode(code);
    if (/[\w.~/-]/.test(character)) return character;
    return "%" + code.toString(16).toUpperCase().padStart(2, "0");
  };
  return pathname.replace(/%[0-9a-f]{2}|[^\w.~/-]/gi, respell).replace(/\/+/g, "/");
}

// The file that the host answers a path with, under any html_handling.
function fileAt(path) {
  const bare = path.replace(/\/$/, "");
  const page = bare + ".html";
  const indexes = INDEXES.map((name) => bare + "/" + name);
  const names = path === bare ? [path, page, ...indexes] : [...indexes, page];
  return names.find((name) => FILES.has(name));
}

// The host redirects /index.html to /, which is no concern of the client's here.
async function fetchFallback(request, env, init) {
  let url = new URL(FALLBACK, request.url);
  for (let hops = 0; ; hops++) {
    const response = await env.ASSETS.fetch(new Request(url, { ...init, redirect: "manual" }));
    if (hops === 2 || !response.headers.has("Location")) return response;
    url = new URL(response.headers.get("Location"), url);
  }
}

const strong = (tag) => tag?.replace(/^W\//, "");
let fallbackTag;

// The ETag tells the fallback from an unsigned file. A 304 of Pages has only the request's.
async function isFallback(request, env, response) {
  let tag = response.headers.get("ETag");
  if (response.status === 304) tag ??= request.headers.get("If-None-Match");
  if (!tag) return false;
  fallbackTag ??= strong((await fetchFallback(request, env, { method: "HEAD" })).headers.get("ETag"));
  return strong(tag) === fallbackTag;
}

function signed(request, response, values) {
  const copy = new Response(response.body, response);
?DIVE_SIG   copy.headers.set("DIVE-Sig", values[0]);
?DIGEST   copy.headers.set("Content-Digest", values[0]);
?DIGEST   copy.headers.set("Signature-Input", SIGNATURE_INPUT);
?DIGEST   copy.headers.set("Signature", values[1]);
?DIGEST   // The digest covers the bytes as sent. The local runtime heeds only a coding that is set.
?DIGEST   if (!/no-transform/i.test(copy.headers.get("Cache-Control") ?? ""))
?DIGEST     copy.headers.append("Cache-Control", "no-transform");
?DIGEST   if (request.cf?.clientAcceptEncoding && !copy.headers.has("Content-Encoding"))
?DIGEST     copy.headers.set("Content-Encoding", "identity");
  return copy;
}

?DIVE_SIG const SIGNED_STATUSES = [200, 206, 304];
?DIGEST const SIGNED_STATUSES = [200, 304];

export default {
  async fetch(request, env) {
    const { method } = request;
    if (method !== "GET" && method !== "HEAD") return env.ASSETS.fetch(request);

    const headers = new Headers(request.headers);
?DIGEST     headers.set("Accept-Encoding", "identity");
    const path = canonical(new URL(request.url).pathname);
    const mayFallBack = FALLBACK !== null && (path + "/").startsWith(PREFIX + "/");
    let response = await env.ASSETS.fetch(new Request(request, { headers, redirect: "manual" }));

    if (mayFallBack && response.status === 404) {
      await response.body?.cancel();
      response = await fetchFallback(request, env, { method, headers });
    }
    if (!SIGNED_STATUSES.includes(response.status)) return response;

    const fellBack = mayFallBack && (await isFallback(request, env, response));
    const values = FILES.get(fellBack ? FALLBACK : fileAt(path));
    return values ? signed(request, response, values) : response;
  },
};

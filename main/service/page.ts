/** Serves the built window, and decides what each of its scripts may do. */
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';

const PAGE_POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src 'self'",
  "connect-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data: blob:",
  "font-src 'self' data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** A worker obeys the policy on its own script. This one may evaluate users' code, and so may connect to nothing. */
const SCRIPT_WORKER_POLICY = "default-src 'none'; script-src 'self' 'unsafe-eval'; worker-src 'none'";
const SCRIPT_WORKER = /^assets\/script\.worker[\w.-]*\.js$/;

/** For every other answer: a user's file, opened as a page, could do nothing. */
const INERT_POLICY = "default-src 'none'; frame-ancestors 'none'; sandbox";

export const SECURITY_HEADERS = {
  'content-security-policy': INERT_POLICY,
  // These two give the page SharedArrayBuffer.
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  // The address holds the token.
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

const TYPES: Partial<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.json': 'application/json',
  '.wasm': 'application/wasm',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2',
  '.woff': 'font/woff',
  '.ttf': 'font/ttf',
};

/** No part starts with a dot or holds an escape, so a name cannot lead out of the folder. */
const ASSET_NAME = /^(?:[\w-][\w.-]*\/)*[\w-][\w.-]*$/;

export function plainResponse(status: number, text: string): Response {
  return new Response(text, { status, headers: { ...SECURITY_HEADERS, 'content-type': 'text/plain; charset=utf-8' } });
}

export async function servePage(folder: string, route: string): Promise<Response> {
  const name = route || 'index.html';
  const bytes = ASSET_NAME.test(name) ? await readFile(join(folder, name)).catch(() => undefined) : undefined;
  if (!bytes) return plainResponse(404, route ? 'Not found.' : 'The window is not built. Run "npm run build".');
  const headers = {
    ...SECURITY_HEADERS,
    'content-type': TYPES[extname(name)] ?? 'application/octet-stream',
    'content-security-policy': SCRIPT_WORKER.test(name) ? SCRIPT_WORKER_POLICY : PAGE_POLICY,
    // An asset's name holds a hash of its content. Caching makes a stopped worker quick to start again.
    ...(name.startsWith('assets/') && { 'cache-control': 'private, max-age=86400, immutable' }),
  };
  return new Response(bytes, { headers });
}

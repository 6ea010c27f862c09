import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ReadableStream as NodeStream } from 'node:stream/web';
import { codeOf } from '../files/system-error.ts';
import { plainResponse } from './page.ts';
import type { Service } from './service.ts';

export interface LoopbackServer {
  /** Holds the token, so it is all that a browser needs. */
  readonly address: string;
  close(): Promise<void>;
}

function sameSecret(given: string, token: string): boolean {
  const [a, b] = [given, token].map((text) => Buffer.from(text));
  return a.length === b.length && timingSafeEqual(a, b);
}

/** Why the caller is not the page we launched, if it is not. */
function objection(
  { headers: { host, origin }, url = '', socket }: IncomingMessage,
  token: string,
): string | undefined {
  const names = ['127.0.0.1', 'localhost'].map((name) => new URL(`http://${name}:${socket.localPort}`).host);
  if (host === undefined || !names.includes(host)) return 'This service answers only at 127.0.0.1 and localhost.';
  if (origin !== undefined && origin !== `http://${host}`) return 'This service answers only its own page.';
  if (!sameSecret(/^\/([^/?]*)/.exec(url)?.[1] ?? '', token)) {
    return 'This address lacks the token of the running Hankel Studio. Use the whole address that "hankel open" printed.';
  }
  return undefined;
}

function answer(incoming: IncomingMessage, token: string, service: Service): Promise<Response> | Response {
  const refusal = objection(incoming, token);
  if (refusal) return plainResponse(403, refusal);
  const { method, url } = incoming;
  // The page's own addresses are relative, so they need the slash.
  if (url === `/${token}`) return new Response(null, { status: 302, headers: { location: `${url}/` } });
  const body = method === 'GET' || method === 'HEAD' ? undefined : Readable.toWeb(incoming);
  return service.handle(new Request(`http://127.0.0.1${url}`, { method, body, duplex: 'half' } as RequestInit));
}

async function send(response: Response, outgoing: ServerResponse): Promise<void> {
  // A refused request may have left its body unread, which would block the next on this connection.
  if (!outgoing.req.complete) outgoing.setHeader('connection', 'close');
  outgoing.writeHead(response.status, [...response.headers].flat());
  await pipeline(response.body ? Readable.fromWeb(response.body as NodeStream) : Readable.from([]), outgoing);
}

/**
 * Mounts the service on 127.0.0.1. The token is the first part of every path. A cookie would not do: browsers send it
 * to every port of the machine.
 */
export async function serveOnLoopback(service: Service, port = 0): Promise<LoopbackServer> {
  const token = randomBytes(16).toString('hex');
  const respond = async (incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> =>
    send(await answer(incoming, token, service), outgoing);
  // No time limit, since a dropped file may take minutes to copy.
  const server = createServer({ requestTimeout: 0 }, (incoming, outgoing) => {
    respond(incoming, outgoing).catch(() => outgoing.destroy());
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    const fault = codeOf(error) === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${codeOf(error)})`;
    throw new Error(`Port ${port} ${fault}. Give another, or leave --port out to get a free one.`, { cause: error });
  });
  return {
    address: `http://127.0.0.1:${(server.address() as AddressInfo).port}/${token}/`,
    close: async () => {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

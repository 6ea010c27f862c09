/** The file service's client, for the page and its workers. */
import type { Calls, Refusal, RefusalCode } from '../../main/service/protocol.ts';

/** Its message is written for the user. `unreachable` means that the service has ended. */
export class ServiceError extends Error {
  constructor(
    readonly code: RefusalCode | 'unreachable',
    message: string,
  ) {
    super(message);
  }
}

export const refusedAs = (error: unknown, code: ServiceError['code']): error is ServiceError =>
  error instanceof ServiceError && error.code === code;

type Query = Readonly<Record<string, string | undefined>>;

export async function request(route: string, query: Query, init?: RequestInit): Promise<Response> {
  // The page and its workers share the first part of their address, which on loopback is the token.
  const url = new URL(`/${location.pathname.split('/')[1]}/api/${route}`, location.href);
  for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
  const response = await fetch(url, init).catch(() => undefined);
  if (response?.ok) return response;
  const refusal = (await response?.json().catch(() => undefined)) as Refusal | undefined;
  if (refusal) throw new ServiceError(refusal.code, refusal.message);
  throw new ServiceError(
    'unreachable',
    'The file service does not answer. Run "hankel open" again: it offers your unsaved work back.',
  );
}

function call<Name extends keyof Calls>(name: Name): Calls[Name] {
  const send = async (...values: unknown[]): Promise<unknown> =>
    (await request(name, {}, { method: 'POST', body: JSON.stringify(values) })).json();
  return send as Calls[Name];
}

export const service: Calls = {
  launch: call('launch'),
  statFiles: call('statFiles'),
  open: call('open'),
  allow: call('allow'),
  copyInto: call('copyInto'),
  listFolder: call('listFolder'),
  makeFolder: call('makeFolder'),
  places: call('places'),
  examples: call('examples'),
  exampleText: call('exampleText'),
  recentProjects: call('recentProjects'),
  rememberProject: call('rememberProject'),
  forgetProject: call('forgetProject'),
  listResults: call('listResults'),
  resultUsage: call('resultUsage'),
  clearResults: call('clearResults'),
  keepResults: call('keepResults'),
  listStored: call('listStored'),
  getStored: call('getStored'),
  setStored: call('setStored'),
  removeStored: call('removeStored'),
};

/** The window shows our own page and nothing else, and only that page reaches the service and the shell. */
import type { IpcMainInvokeEvent, Session, WebContents } from 'electron';
import { plainResponse } from '../service/page.ts';
import type { Service } from '../service/service.ts';

export const SCHEME = 'hankel';
const ORIGIN = `${SCHEME}://app`;
export const PAGE_ADDRESS = `${ORIGIN}/window/`;

/** Copy and paste of blocks, from the menu. */
const PERMISSIONS = ['clipboard-read', 'clipboard-sanitized-write'];

const isOurs = (address: string): boolean => `${address}/`.startsWith(`${ORIGIN}/`);

export function confineSession(session: Session, service: Service): void {
  const permits = (permission: string, address: string): boolean => PERMISSIONS.includes(permission) && isOurs(address);
  session.setPermissionCheckHandler((_contents, permission, origin) => permits(permission, origin));
  session.setPermissionRequestHandler((_contents, permission, answer, { requestingUrl }) =>
    answer(permits(permission, requestingUrl)),
  );
  session.protocol.handle(SCHEME, (request) => {
    // A request that the shell itself started has no initiator.
    const { url, initiatorOrigin = ORIGIN } = request as Request & { initiatorOrigin?: string };
    return isOurs(url) && isOurs(initiatorOrigin) ? service.handle(request) : plainResponse(403, 'Refused.');
  });
}

export function confineContents(contents: WebContents): void {
  contents.setWindowOpenHandler(() => ({ action: 'deny' }));
  // Also what keeps a file dropped beside the drop zone from replacing the page.
  contents.on('will-frame-navigate', (event) => event.preventDefault());
  contents.on('will-attach-webview', (event) => event.preventDefault());
}

export function comesFromPage({ sender, senderFrame }: IpcMainInvokeEvent, page: WebContents): boolean {
  return sender === page && senderFrame?.parent === null && senderFrame.origin === ORIGIN;
}

export { createBrowserHost } from './browser-host.ts';

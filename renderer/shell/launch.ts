import { service, type Launch } from '../platform/index.ts';

let launch: Promise<Launch> | undefined;

/** How the app was started. Asked once. */
export const launchInfo = (): Promise<Launch> => (launch ??= service.launch());

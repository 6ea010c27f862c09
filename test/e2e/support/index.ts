import { expect, onTestFinished } from 'vitest';
import { built } from '../../support/built.ts';
import { launchStudio, type Studio, type StudioOptions } from './studio.ts';

// Built on import, so that the wait does not count against the first test.
await built('node', 'window');

/** Starts the app for one test, which fails if the page reports an error. Outside a test, use `launchStudio`. */
export async function openStudio(options?: StudioOptions): Promise<Studio> {
  const studio = await launchStudio(options);
  onTestFinished(async () => {
    const errors = [...studio.errors];
    await studio.close();
    expect(errors, 'errors in the page').toEqual([]);
  });
  return studio;
}

/** Retries a reading of the page until it is as expected. */
export const eventually = <T>(read: () => T | Promise<T>) => expect.poll(read, { timeout: 60_000 });

export * from './samples.ts';
export * from './window.ts';

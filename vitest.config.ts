import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    // A guard against hangs, not a measure of speed: that is the job of bench/.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Loading the block library once per worker, not once per file, saves minutes.
    isolate: false,
    // Transforming the library is most of the time that a single test file takes.
    experimental: { fsModuleCache: true },
    // No test may be answered from an earlier run, or write to the user's folder.
    env: { HANKEL_CACHE: 'off' },
  },
});

import { defineConfig } from 'electron-vite';

/** The desktop shell. The window that it shows is built by vite.config.ts, and serves browsers too. */
export default defineConfig({
  main: {
    // With everything bundled, a packaged app needs no node_modules.
    build: { outDir: 'dist/shell/main', externalizeDeps: false, lib: { entry: 'main/shell/main.ts' } },
  },
  preload: {
    // A sandboxed preload script cannot be an ES module.
    build: { outDir: 'dist/shell/preload', lib: { entry: 'main/shell/preload.ts', formats: ['cjs'] } },
  },
});

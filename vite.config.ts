import react from '@vitejs/plugin-react';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';
import { licensePlugins } from './scripts/build/licenses.ts';
import { scriptTypingsPlugin } from './scripts/build/script-typings-plugin.ts';

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

// The service relaxes its policy for the entry named `script.worker`, so no shared chunk may take that name.
const rolldownOptions = {
  output: { chunkFileNames: 'assets/chunk-[name]-[hash].js' },
  checks: { pluginTimings: false },
};

const licenses = licensePlugins('dist/window');

/** The window: one build for the desktop shell and for the browser. */
export default defineConfig({
  root: here('renderer'),
  base: './',
  plugins: [react(), scriptTypingsPlugin(), licenses.collect, licenses.write],
  logLevel: 'warn',
  worker: { format: 'es', rolldownOptions, plugins: () => [licenses.collect] },
  build: {
    outDir: here('dist/window'),
    emptyOutDir: true,
    target: 'es2023',
    reportCompressedSize: false,
    // Everything loads from this machine, and the editor only on demand.
    chunkSizeWarningLimit: 16_000,
    modulePreload: { polyfill: false },
    rolldownOptions,
  },
});

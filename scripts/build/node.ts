import { build } from 'esbuild';
import { basename } from 'node:path';
import manifest from '../../package.json' with { type: 'json' };
import { filesAt, root } from './freshness.ts';
import { writeLicenses } from './licenses.ts';

/** These come as many files, or are needed only in part, so they load much sooner from the bundle. */
const INLINED = ['zod', 'fflate', 'sucrase'];

/** The command line, the library and the workers. They share one flat folder, in which workers are found by name. */
export async function buildNode(stamp: string): Promise<void> {
  const workers = filesAt('main').filter((file) => file.endsWith('.worker.ts'));
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ['main/cli/hankel.ts', 'main/library.ts', ...workers].map((file) => ({
      in: file,
      out: basename(file, '.ts'),
    })),
    outdir: 'dist/node',
    define: { HANKEL_BUILD: JSON.stringify(stamp) },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    external: Object.keys(manifest.dependencies).filter((name) => !INLINED.includes(name)),
    logLevel: 'warning',
    metafile: true,
  });
  writeLicenses('dist/node', Object.keys(metafile.inputs));
}

import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { transform } from 'sucrase';
import { beforeAll, describe, expect, it } from 'vitest';
import { timeSeries } from '../blocks/kinds/index.ts';
import { library } from '../blocks/library.ts';
import { hasError, parseProject, resolveParams } from '../engine/index.ts';
import { commands } from '../main/cli/commands.ts';
import { referencePages } from '../scripts/docs/reference.ts';
import { plantCsv, temporaryFolder } from './main/support.ts';
import { built, hankelEntry, root } from './support/built.ts';
import { newEngine } from './support/diagram.ts';

const read = (path) => readFileSync(join(root, path), 'utf8');
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const samplesOf = (page) =>
  [...read(page).matchAll(/```(\w+)\n(.*?)```/gs)].map(([, language, text]) => ({ language, text }));
const { scripts } = JSON.parse(read('package.json'));

function runShell(line, cwd) {
  const PATH = `${cwd}:${process.env.PATH}`;
  const { status, stderr } = spawnSync('bash', ['-c', line], { cwd, encoding: 'utf8', env: { ...process.env, PATH } });
  expect(status, `${line}\n${stderr}`).toBe(0);
}

const has = (program) => spawnSync(program, ['--version']).status === 0;

async function runSource(text, cwd) {
  if (text.includes("from 'hankel'")) {
    const type = /export default model\(/.test(text) ? 'kalman.model' : 'script.custom';
    const { problems } = await newEngine().check({ blocks: { sample: { type, params: { source: text } } } });
    return expect(problems.filter(({ port }) => !port)).toEqual([]);
  }
  if (text.includes('defineBlock({')) {
    writeFileSync(
      join(cwd, 'block.ts'),
      text.replace("'../../", `'${root}/`).replace("'../kinds", `'${root}/blocks/kinds`),
    );
    const { peakBlock } = await import(join(cwd, 'block.ts'));
    return expect(
      peakBlock.run({ data: timeSeries([{ name: 'y', values: [1, -3] }]) }, { channel: 'y', gain: 2 }),
    ).toEqual({ peak: 6 });
  }
  const entry = pathToFileURL(join(dirname(hankelEntry), 'library.js')).href;
  writeFileSync(
    join(cwd, 'sample.mjs'),
    transform(text, { transforms: ['typescript'] }).code.replace("'hankel-studio'", `'${entry}'`),
  );
  runShell(`"${process.execPath}" sample.mjs`, cwd);
}

const RUNNERS = {
  sh(text, cwd) {
    for (const line of text
      .replaceAll('\\\n', ' ')
      .trim()
      .split('\n')
      .map((written) => written.replace(/^npx hankel/, 'hankel'))) {
      // These install, test or measure the whole product, which a test cannot do from within.
      if (/^npm /.test(line)) expect(scripts).toHaveProperty([/^npm (?:run )?(\S+)/.exec(line)[1]]);
      else if (/npx vitest/.test(line)) expect(existsSync(join(root, /test\/\S+/.exec(line)[0]))).toBe(true);
      else if (!line.startsWith('parallel') || has('parallel')) runShell(line, cwd);
      else return;
    }
  },
  async json(text, cwd) {
    const { format, type, params } = JSON.parse(text);
    const issues = format
      ? (await newEngine().evaluate(parseProject(text), { folder: cwd })).problems
      : resolveParams(library.blocks.get(type).params, params).issues;
    expect(hasError(issues), JSON.stringify(issues)).toBe(false);
  },
  c(text, cwd) {
    writeFileSync(join(cwd, 'main.c'), text);
    if (has('gcc')) runShell('gcc -std=c99 main.c -o main && ./main', cwd);
  },
  matlab(text, cwd) {
    writeFileSync(join(cwd, 'sample.m'), `pkg load control; sys = ss(0.5, 1, 1, 0, 0.1);\n${text}`);
    if (has('octave')) runShell('octave --no-gui --quiet sample.m', cwd);
  },
  ts: runSource,
  js: runSource,
  text: () => undefined,
};

describe.skipIf(process.platform === 'win32')('the commands and code run as written', () => {
  beforeAll(() => built('node'));
  it.each(pages.filter((page) => samplesOf(page).length > 0))('in %s', async (page) => {
    const cwd = temporaryFolder({ 'plant.csv': plantCsv() })();
    for (const folder of ['projects', 'docs/tutorial'])
      cpSync(join(root, folder), join(cwd, folder), { recursive: true });
    writeFileSync(join(cwd, 'hankel'), `#!/bin/sh\nexec "${process.execPath}" "${hankelEntry}" "$@"\n`, {
      mode: 0o755,
    });
    for (const { language, text } of samplesOf(page)) await RUNNERS[language](text, cwd);
  });
});

it('every link leads to a file, and every block type named exists', () => {
  const families = new Set([...library.blocks.keys()].map((type) => type.split('.')[0]));
  const ports = new Set(
    [...library.blocks.values()].flatMap(({ outputs, params }) => Object.keys({ ...outputs, ...params })),
  );
  const faults = pages.flatMap((page) => {
    const links = [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, path]) => path);
    const types = [...read(page).matchAll(/`([a-z-]+)\.([a-z-]+)`/g)].filter(
      ([, family, name]) => families.has(family) && !ports.has(name) && !/^(json|csv|mat|ts|m|c|py|npy)$/.test(name),
    );
    return [
      ...links.filter((path) => !existsSync(join(root, dirname(page), path))),
      ...types.map(([, family, name]) => `${family}.${name}`).filter((type) => !library.blocks.has(type)),
    ].map((fault) => `${page}: ${fault}`);
  });
  expect(faults).toEqual([]);
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

it('every link to a section finds its heading', () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w\s-]/g, '')
        .replace(/\s/g, '-'),
    );
  const faults = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#([^)]+)\)/g)]
      .filter(([, path, anchor]) => !anchorsOf(path ? join(dirname(page), path) : page).includes(anchor))
      .map(([link]) => `${page}: ${link}`),
  );
  expect(faults).toEqual([]);
});

it('gives every MATLAB function a block that exists', () => {
  const titles = [...library.blocks.values()].map(({ title }) => title);
  const rows = [...read('docs/from-matlab.md').matchAll(/^\|[^|]*`[^|]*\|([^|]*)\|$/gm)].map(([, cell]) => cell.trim());
  expect(rows.length).toBeGreaterThan(30);
  expect(rows.filter((cell) => !titles.some((title) => `${cell},`.startsWith(`${title},`)))).toEqual([]);
});

it('names every command and option', () => {
  const words = Object.entries(commands).flatMap(([name, { options }]) => [
    `hankel ${name}`,
    ...Object.keys(options).map((flag) => `--${flag}`),
  ]);
  expect(words.filter((word) => !read('docs/command-line.md').includes(word))).toEqual([]);
});

it('has a fresh block reference; `npm run docs` writes it', () => {
  const stale = Object.entries(referencePages()).filter(
    ([path, text]) => !existsSync(join(root, path)) || read(path) !== text,
  );
  expect(stale.map(([path]) => path)).toEqual([]);
});

it('typesets every formula in the help', async () => {
  const { default: katex } = await import('katex');
  for (const { type, help } of library.blocks.values()) {
    for (const [, display, inline] of help.replace(/`[^`]*`/g, '').matchAll(/\$\$([^]+?)\$\$|\$([^$]+?)\$/g)) {
      expect(
        () => katex.renderToString(display ?? inline, { displayMode: !!display, strict: false }),
        type,
      ).not.toThrow();
    }
  }
});

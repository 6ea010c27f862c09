import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { hankelEntry } from '../../support/built.ts';

export interface Server {
  readonly address: string;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Runs `hankel open --browser` in `folder`, and waits for its address. */
export function startServer(folder: string, home: string, words: string[] = [], entry = hankelEntry): Promise<Server> {
  const child = spawn(process.execPath, [entry, 'open', ...words, '--browser'], {
    cwd: folder,
    env: { ...process.env, HANKEL_HOME: home },
  });
  const kill = (): boolean => child.kill('SIGKILL');
  process.once('exit', kill);
  const ended = once(child, 'close').then(() => process.off('exit', kill));
  const stop = async (signal: NodeJS.Signals = 'SIGTERM'): Promise<void> => {
    child.kill(signal);
    await ended;
  };
  return new Promise((resolve, reject) => {
    let printed = '';
    const read = (chunk: Buffer): void => {
      printed += chunk.toString();
      const address = /(http:\S+)\s/.exec(printed)?.[1];
      if (address) resolve({ address, stop });
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    void ended.then(() => reject(new Error(`hankel open ended: ${printed}`)));
  });
}

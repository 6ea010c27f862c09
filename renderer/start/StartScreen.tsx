import { FileJson, FilePlus, FolderOpen, Upload, X } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { runCommand } from '../commands/registry.ts';
import { openExample, openPath } from '../files/open.tsx';
import { service, type Example, type RecentProject } from '../platform/index.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { FamilyIcon, Logo } from '../ui/icons.tsx';
import { attempt } from '../ui/notices.ts';

export function StartScreen(): ReactNode {
  return (
    <main className="start">
      <div className="start-side">
        <h1>
          <Logo size={26} /> Hankel Studio
        </h1>
        <p className="muted">Find a model, tune a loop, find modes or watch for faults.</p>
        <button className="drop-zone" onClick={() => runCommand('import')}>
          <Upload />
          <strong>Drop a data file, or choose one</strong>
          <span className="muted">Text, Excel, MATLAB, NumPy, WAV, LabVIEW, UFF</span>
        </button>
        <div className="start-actions">
          <button className="button" onClick={() => runCommand('new')}>
            <FilePlus /> New diagram
          </button>
          <button className="button" onClick={() => runCommand('open')}>
            <FolderOpen /> Open…
          </button>
        </div>
        <Recent />
      </div>
      <Gallery />
    </main>
  );
}

function Recent(): ReactNode {
  const [projects, setProjects] = useState<RecentProject[]>([]);
  useEffect(() => attempt(() => service.recentProjects().then(setProjects)), []);
  const forget = (path: string): Promise<void> =>
    service
      .forgetProject(path)
      .then(() => service.recentProjects())
      .then(setProjects);
  return (
    <section aria-label="Recent projects">
      <h3>Recent</h3>
      {projects.length === 0 && <p className="muted">Projects you save or open are listed here.</p>}
      {projects.map(({ path, title, exists }) => (
        <div key={path} className="recent">
          <button disabled={!exists} title={path} onClick={() => attempt(() => openPath(path))}>
            <FileJson />
            <strong>{title}</strong>
            <span className="muted">{exists ? path : `Not found: ${path}`}</span>
          </button>
          <IconButton icon={X} label={`Forget ${title}`} onClick={() => attempt(() => forget(path))} />
        </div>
      ))}
    </section>
  );
}

/** The gallery's headings in order, each with the family whose icon it takes. Any other task follows. */
const TASKS = new Map([
  ['Identify a model', 'Identify'],
  ['Prepare, analyse and export', 'Signals'],
  ['Identify under feedback or with noisy inputs', 'Feedback'],
  ['Fit frequency data, periodic and fractional systems', 'Frequency domain'],
  ['Track a changing system', 'Tracking'],
  ['Fit nonlinear models and estimate states', 'Nonlinear models'],
  ['Design a controller', 'Control'],
  ['Find faults', 'Faults'],
  ['Script, reuse and study', 'Scripts'],
]);
const TASK_ORDER = [...TASKS.keys()];

function Gallery(): ReactNode {
  const [examples, setExamples] = useState<Example[]>([]);
  useEffect(() => attempt(() => service.examples().then(setExamples)), []);
  const rank = (task: string): number => (TASK_ORDER.includes(task) ? TASK_ORDER.indexOf(task) : TASK_ORDER.length);
  const tasks = [...new Set(examples.map(({ task }) => task))].sort((a, b) => rank(a) - rank(b) || a.localeCompare(b));
  return (
    <div className="gallery">
      <h2>Examples</h2>
      {tasks.map((task) => (
        <section key={task} aria-label={task}>
          <h3>{task}</h3>
          <div className="cards">
            {examples
              .filter((example) => example.task === task)
              .map(({ name, title, description }) => (
                <button
                  key={name}
                  className="card"
                  data-example={name}
                  onClick={() => attempt(() => openExample(name))}
                >
                  <strong>
                    <FamilyIcon family={TASKS.get(task) ?? task} />
                    {title}
                  </strong>
                  <span className="muted">{description}</span>
                </button>
              ))}
          </div>
        </section>
      ))}
    </div>
  );
}

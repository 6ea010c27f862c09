/** From a MAT-file's values to its variables. */
import { Variables } from '../binary/variables.ts';
import { requireNesting } from '../limits.ts';
import { modelFields } from './models.ts';
import type { ObjectStore } from './object-store.ts';
import { recordReaders, timesOf } from './records.ts';
import { type Fields, type MatStruct, type MatValue, textsOf } from './values.ts';

/** Simulink wraps each logged signal in several objects and structs. */
const DEEPEST_SEARCH = 32;

class Collector {
  readonly variables = new Variables();
  private readonly searched = new Set<object>();

  constructor(private readonly store: ObjectStore) {}

  add(name: string, stored: MatValue, depth: number): void {
    requireNesting(depth);
    const { variables } = this;
    const value = this.store.resolve(stored);
    if (value.kind === 'numbers') {
      const { shape, real, imaginary } = value;
      variables.numeric.push({ name, shape, columnMajor: true, real, imaginary });
    } else if (value.kind === 'text') variables.texts.set(name, value.text);
    else if (value.kind === 'cell') value.items.forEach((item, k) => this.add(`${name}{${k + 1}}`, item, depth + 1));
    else if (value.kind === 'opaque') variables.skipObject(name, value.className);
    else if (value.kind === 'struct') this.addStruct(name, value, depth);
    else if (value.what) variables.skip(name, value.what);
  }

  private addStruct(name: string, struct: MatStruct, depth: number): void {
    const { className, elements } = struct;
    const times = timesOf(struct, this.store);
    if (times) {
      const { values: real, ...about } = times;
      return void this.variables.numeric.push({ name, shape: [real.length], columnMajor: true, real, about });
    }
    elements.forEach((fields, k) => {
      const own = elements.length > 1 ? `${name}(${k + 1})` : name;
      if (className === undefined) fields.forEach((value, field) => this.add(`${own}.${field}`, value, depth + 1));
      else this.addObject(own, className, fields);
    });
  }

  private addObject(name: string, className: string, fields: Fields): void {
    const { variables, store } = this;
    const before = variables.records.length;
    if (!this.addRecord(name, className, fields) && className.startsWith('Simulink.'))
      fields.forEach((value) => this.search(name, value, 0));
    if (variables.records.length > before) return;
    variables.skipObject(name, className);
    const model = modelFields(className, fields, store);
    if (!model) return;
    const parts = new Collector(store);
    parts.add(name, { kind: 'struct', elements: [model] }, 0);
    variables.models.push(...parts.variables.numeric);
    parts.variables.texts.forEach((text, key) => variables.texts.set(key, text));
  }

  /** Whether the class is one that holds samples. */
  private addRecord(name: string, className: string, fields: Fields): boolean {
    const read = recordReaders.get(className);
    const { columns = [], unread = [] } = read?.(fields, this.store) ?? {};
    if (columns.length === 0) return read !== undefined;
    this.variables.addRecord(name, columns);
    for (const variable of unread) this.variables.skip(`${name}.${variable}`, 'not numbers');
    return true;
  }

  /** Finds the logged signals among all else that a simulation's output holds. */
  private search(name: string, stored: MatValue, depth: number): void {
    const value = this.store.resolve(stored);
    if (depth > DEEPEST_SEARCH) return;
    if (value.kind === 'cell') value.items.forEach((item) => this.search(name, item, depth + 1));
    if (value.kind !== 'struct') return;
    for (const fields of value.elements) {
      if (this.searched.has(fields)) continue;
      this.searched.add(fields);
      if (this.addRecord(name, value.className ?? '', fields)) continue;
      const label = value.className?.endsWith('.Signal') ? textsOf(this.store.field(fields, 'Name')).at(0) : '';
      fields.forEach((inner) => this.search(label ? `${name}.${label}` : name, inner, depth + 1));
    }
  }
}

export function variablesOfMat(values: Fields, store: ObjectStore): Variables {
  const collector = new Collector(store);
  values.forEach((value, name) => collector.add(name, value, 0));
  return collector.variables;
}

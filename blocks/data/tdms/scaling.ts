/** The chain of scales that turns a channel's raw values into physical ones. */
import type { TdmsObject } from './segments.ts';

type Properties = TdmsObject['properties'];
type Scale = (raw: number) => number;

const RAW = 0xffffffff;
const LONGEST_CHAIN = 16;

/** The scale numbered `k` with all that feed it, or else the name of a kind that is not known. */
function scaleAt(properties: Properties, k: number, depth: number): Scale | string {
  const kind = properties.get(`NI_Scale[${k}]_Scale_Type`);
  // A scale without a kind stands for the device's raw value.
  if (k === RAW || typeof kind !== 'string') return (raw) => raw;
  if (depth > LONGEST_CHAIN) return 'circular';
  const setting = (name: string): number | undefined => {
    const value = properties.get(`NI_Scale[${k}]_${kind}_${name}`);
    return typeof value === 'number' ? value : undefined;
  };
  const terms = Math.min(setting('Coefficients_Size') ?? 4, properties.size);
  const coefficients =
    kind === 'Linear'
      ? [setting('Y_Intercept'), setting('Slope')]
      : Array.from({ length: kind === 'Polynomial' ? terms : 0 }, (_, power) => setting(`Coefficients[${power}]`));
  if (coefficients.length === 0 || !coefficients.every((value) => value !== undefined)) return kind;
  const source = scaleAt(properties, setting('Input_Source') ?? RAW, depth + 1);
  if (typeof source === 'string') return source;
  return (raw) => {
    const x = source(raw);
    return coefficients.reduceRight((sum, coefficient) => sum * x + coefficient);
  };
}

/** From the first of the channel, its group and the file that states one. Undefined if the values are stored scaled. */
export function scaleOf(levels: readonly (Properties | undefined)[]): Scale | string | undefined {
  for (const properties of levels) {
    const numbered = [...(properties?.keys() ?? [])].flatMap(
      (name) => /^NI_Scale\[(\d+)\]_Scale_Type$/.exec(name)?.[1] ?? [],
    );
    if (!properties || numbered.length === 0) continue;
    if (properties.get('NI_Scaling_Status') === 'scaled') return undefined;
    const count = properties.get('NI_Number_Of_Scales');
    return scaleAt(properties, typeof count === 'number' ? count - 1 : Math.max(...numbered.map(Number)), 0);
  }
  return undefined;
}

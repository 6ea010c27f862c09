/** A monitor that keeps its warnings. */
export function listening() {
  const warnings = [];
  return { warnings, progress: () => undefined, warn: (message) => void warnings.push(message) };
}

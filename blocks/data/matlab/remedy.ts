/** For an object that cannot be read, the user is told the line that saves their numbers plainly. */

function lineFor(name: string, className: string): string | undefined {
  switch (className.slice(className.lastIndexOf('.') + 1)) {
    case 'timeseries':
      return `t = ${name}.Time; y = squeeze(${name}.Data); save plain.mat t y`;
    case 'iddata':
      return `u = ${name}.InputData; y = ${name}.OutputData; Ts = ${name}.Ts; save plain.mat u y Ts`;
    case 'frd':
    case 'idfrd':
      return `[H, w] = frdata(${name}); save plain.mat H w`;
    case 'table':
      return `writetable(${name}, 'plain.csv')`;
    case 'timetable':
      return `writetimetable(${name}, 'plain.csv')`;
    case 'Dataset':
      return `writetimetable(extractTimetable(${name}), 'plain.csv')`;
    case 'SimulationOutput':
      return `writetimetable(extractTimetable(${name}.logsout), 'plain.csv')`;
    case 'datetime':
      return `${name} = seconds(${name} - ${name}(1)); save plain.mat`;
    case 'duration':
      return `${name} = seconds(${name}); save plain.mat`;
    default:
      return undefined;
  }
}

/** For the first of the objects, given by name and class, that holds samples. */
export function plainArraysRemedy(objects: ReadonlyMap<string, string>): string | undefined {
  // The line will be pasted into MATLAB, so a name from the file must be no more than a name.
  const plain = (name: string): string => (/^\w+(?:\.\w+|[({]\d+[)}])*$/.test(name) ? name : 'data');
  const lines = [...objects].map(([name, className]) => lineFor(plain(name), className));
  const line = lines.find(Boolean);
  return line && `To save it readably, run in MATLAB: ${line}`;
}

import { defineBlock, param } from '../../engine/index.ts';
import { timeSeriesKind } from '../kinds/index.ts';
import { fileCaption, followParam, openTable, pathParam, raise } from './file-source.ts';
import { planRecord, recordOf } from './record.ts';
import { readingParams, repairParams, settled, timingParams } from './settings.ts';

export const dataFileBlock = defineBlock({
  type: 'data.file',
  title: 'Data file',
  summary: 'Reads a time record from text, Excel, MATLAB, Parquet, TDMS and more.',
  help: `Reads measurements as instruments and programs save them. The format, separator, decimal mark, header and time column are detected, and each can be set instead.

Name a column by its heading, or as \`c1\`, \`c2\`, … counting every column of the file. The name of a matrix variable stands for all its columns. With no column chosen, every channel is an output.

The sample time comes from the time column or the header. Without either, time is counted in samples. Stamps with jitter or gaps stay uneven, unless you set the sample time: the rows are then taken as evenly spaced.

Channels with their own time stamps, as in a table of time, tag and value, are put on the step of the fastest output, or on the sample time that you set. Inputs and values logged on change are held, and measurements are interpolated. With repair set to all, the same is done for uneven rows and slow sensors, angles are unwrapped, and a frozen sensor's readings count as missing. Each repair raises a warning.`,
  keywords: [
    'import',
    'open',
    'load',
    'read',
    'measurements',
    'csv',
    'txt',
    'xlsx',
    'excel',
    'mat',
    'hdf5',
    'npy',
    'npz',
    'wav',
    'lvm',
    'uff',
    'iddata',
    'timetable',
    'timeseries',
    'parquet',
    'json',
    'gzip',
    'netcdf',
    'tdms',
    'ulog',
    'influxdb',
    'comtrade',
  ],
  common: true,
  inputs: {},
  outputs: { data: timeSeriesKind },
  params: {
    path: pathParam,
    inputs: param.texts([], 'The columns that drive the system.'),
    outputs: param.texts([], 'The columns that hold its response.'),
    references: param.texts([], 'The set points, for data taken in closed loop.'),
    ...timingParams,
    ...repairParams,
    follow: followParam,
    ...readingParams,
  },
  caption: fileCaption,
  describe: async (params, context) => {
    const table = await openTable(params, context);
    const plan = planRecord(table, params, settled({ ...timingParams, ...repairParams }, params));
    raise(plan.notices, context);
    return { content: recordOf(table, plan) };
  },
  infer: (_inputs, _params, { content }) => ({ data: timeSeriesKind.facts(content) }),
  run: (_inputs, _params, { content }) => ({ data: content }),
});

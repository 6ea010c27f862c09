/** Formats that are known by their first bytes and not read, each with the way to convert it. */
import { zipEntries } from '../binary/compression.ts';
import { type FileStart, wholeFile } from './signatures.ts';

const UNPACK = 'Unpack it, and open its content. Only gzip and zip are unpacked here.';
const ROS = 'Open it in PlotJuggler or Foxglove, and export the topics as CSV.';
const SAVE_XLSX = 'Save it as .xlsx or CSV.';

type Unread = readonly [signature: string, what: string, remedy: string];

const UNREAD: readonly Unread[] = [
  ['MDF     ', 'an ASAM MDF measurement', 'Export it as CSV, Parquet or .mat, for example with asammdf.'],
  ['UnFinMF ', 'an unfinished ASAM MDF measurement', 'Export it as CSV, Parquet or .mat, for example with asammdf.'],
  [
    'FMT, 128, 89, FMT',
    'an ArduPilot log as text',
    'Export one kind of message: mavlogdump.py --format csv --types TYPE.',
  ],
  ['#ROSBAG V', 'a ROS bag', 'Export each topic as CSV: rostopic echo -b FILE -p TOPIC, or with PlotJuggler.'],
  ['\x89MCAP', 'an MCAP log, such as a ROS 2 bag', ROS],
  [
    'SQLite format 3\0',
    'an SQLite database',
    `Export a table: sqlite3 -header -csv FILE "select * from TABLE". If it is a ROS 2 bag, use PlotJuggler.`,
  ],
  [
    '\xd0\xcf\x11\xe0',
    'an old .xls workbook, or one with a password',
    'Save it as .xlsx without a password, or as CSV.',
  ],
  ['TDSh', 'the index of a TDMS file', 'Open the .tdms file beside it.'],
  ['PARE', 'an encrypted Parquet file', 'Save it without encryption.'],
  [
    'ARROW1\0',
    'an Arrow or Feather table',
    'Save it as Parquet: pandas.read_feather(FILE).to_parquet("table.parquet").',
  ],
  ['WPILOG', 'a WPILib data log', "Export it as CSV with WPILib's Data Log Tool or AdvantageScope."],
  [
    '\xa3\x95\x80',
    'an ArduPilot log',
    'Export it as CSV with mavlogdump.py --format csv, or as .mat with Mission Planner.',
  ],
  ['H Product:Blackbox', 'a Betaflight blackbox log', 'Convert it to CSV with blackbox_decode.'],
  ['LOGG\x90', 'a Vector BLF log of a CAN bus', 'Decode it with its DBC file, and export the signals as CSV.'],
  ['BIO-LOGIC MODULAR', 'a BioLogic .mpr file', 'In EC-Lab, export it as text (.mpt).'],
  ['\x0e\x03\x13\x01', 'an HDF4 file', 'Convert it with h4toh5.'],
  ['Octave-1-', "in Octave's binary format", 'In Octave, load it and save it with save -v7.'],
  ['\x80\x04\x95', 'a Python pickle', 'Save the table with to_parquet or to_csv, or the arrays with numpy.savez.'],
  ['\x80\x05\x95', 'a Python pickle', 'Save the table with to_parquet or to_csv, or the arrays with numpy.savez.'],
  ['fLaC', 'FLAC sound', 'Convert it to WAV.'],
  ['%PDF-', 'a PDF document', 'Ask for the numbers as CSV.'],
  ['\x89PNG', 'a picture', 'Export the numbers as CSV.'],
  ['\xff\xd8\xff', 'a picture', 'Export the numbers as CSV.'],
  ['7z\xbc\xaf', 'a 7z archive', UNPACK],
  ['Rar!\x1a', 'a RAR archive', UNPACK],
  ['\xfd7zXZ', 'compressed with xz', UNPACK],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard', UNPACK],
];

/** By the name of a part. */
const UNREAD_ARCHIVES: readonly Unread[] = [
  ['xl/workbook.bin', 'an .xlsb workbook', SAVE_XLSX],
  ['content.xml', 'an OpenDocument file', SAVE_XLSX],
  [
    '',
    'a zip archive, but neither an .xlsx workbook, .npz arrays nor one data file',
    'Unpack it, and open the file you need.',
  ],
];

async function unreadFormat({ bytes, text, file }: FileStart): Promise<Unread | undefined> {
  if (bytes.startsWith('PK\x03\x04')) {
    const names = ['', ...zipEntries(await wholeFile(file)).map(({ name }) => name)];
    return UNREAD_ARCHIVES.find(([part]) => names.includes(part));
  }
  if (/^BZh\d1AY&SY/.test(bytes)) return ['', 'compressed with bzip2', UNPACK];
  if (bytes.startsWith('ustar', 257)) return ['', 'a tar archive', UNPACK];
  if (/^Title:.*\n(?:.*\n){0,3}Plotname:/.test(text))
    return [
      '',
      "a SPICE simulator's .raw file",
      'In LTspice, choose File, Export data as text. In ngspice, use wrdata.',
    ];
  return UNREAD.find(([signature]) => bytes.startsWith(signature));
}

export async function refuseUnread(start: FileStart): Promise<void> {
  const [, what, remedy] = (await unreadFormat(start)) ?? [];
  if (what) throw new Error(`The file is ${what}, which is not read. ${remedy}`);
}

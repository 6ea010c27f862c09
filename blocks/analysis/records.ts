export { dataForModel, dataToFit, requireEnoughSamples, type WorkingData, type WorkingRecord } from '../core/index.ts';

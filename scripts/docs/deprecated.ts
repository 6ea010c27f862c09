/** Inner steps that release 1 exported. They keep working; each stands under what a new program should use. */
const INTERNALS: Readonly<Record<string, string>> = {
  '`timeSeries`, `channelValues` or `sampleMatrix`': 'allocateSamples lengthOf indicesWithRole sliceExperiment',
  '`buildHankel` and `factorHankel`': 'factorBlock filledHankel pickRowGroups shiftMatrices SubspaceIdentifier',
  '`identifyPbsid`': 'preparePbsid',
  '`call` with a view of the model': 'deviationsOf',
  '`designLqg`': 'designModel',
  '`designSpc`, or `call` with `control.pid`': 'controllerFor errorFeedbackLaw pidLaw outputPredictor',
  '`call` with `control.closed-loop`': 'assessClosedLoop linearPlant',
  '`estimateMarkov`': 'parameterUncertainty varxResiduals',
  '`call` with `fault.isolator`': 'diagnoseFaults residualStatistics',
  '`fitSpectrum`':
    'circleSpectrum covarianceModel covariancesOfSpectrum fitCovarianceGains hankelOfCovariances realizeSpectrum repairPositivity',
  '`identifyFractional` and `simulate`': 'fractionalFromLambda fractionalSimulator',
  '`bode`': 'bodeCurve stateSpaceResponse',
  '`convertModel`': 'sampledModel',
  '`compare`': 'outputFit',
};

/** By name, what to use instead. */
export const deprecated = new Map(
  Object.entries(INTERNALS).flatMap(([instead, names]) => names.split(' ').map((name) => [name, instead] as const)),
);

// Made from the signatures in blocks/index.ts by `npm run docs`. Edit those, not this file.
import * as plain from '../blocks/index.ts';
import { checked, checkedClass } from './checked.ts';
export * from '../blocks/index.ts';
/** The record with −gᵢ as further inputs, and every channel at unit size. Distances count from the outputs' offsets. */
export const addFeedbackInputs = checked('addFeedbackInputs', plain.addFeedbackInputs, {"options":[{"at":2,"takes":{"loadScript":[],"script":[]}}],"monitor":3});
/** Room for samples, in memory that workers can share where the platform allows it. @deprecated An inner step. Use `timeSeries`, `channelValues` or `sampleMatrix`. */
export const allocateSamples = plain.allocateSamples;
/** The outputs of `residuals` are a model's errors, and its inputs are what drove the model. */
export const analyseResiduals = checked('analyseResiduals', plain.analyseResiduals, {"options":[{"at":1,"takes":{"confidence":["number"],"lags":["number"],"whiteness":["boolean"]}}],"monitor":2});
/** The record with one channel u replaced by f(u) = c₁ u + c₂ u² + …, in the user's units. */
export const applyStaticPolynomial = checked('applyStaticPolynomial', plain.applyStaticPolynomial, {"options":[{"at":2,"takes":{"channel":["string"],"inputVariance":["number"]}}],"monitor":3});
/** `settlingBand` is a share of the step. @deprecated An inner step. Use `call` with `control.closed-loop`. */
export const assessClosedLoop = plain.assessClosedLoop;
export const BdTracker = checkedClass('BdTracker', plain.BdTracker, {"options":[{"at":1,"takes":{"drift":["\"printed\"","\"smoothed\""],"forgetting":["\"variable\"","number"],"idle":["\"hold\"","\"track\""],"inputs":["number"],"longSmoothing":["number"],"maxForgetting":["number"],"minForgetting":["number"],"scad":["\"auto\"","\"fixed\"","\"off\""],"shortSmoothing":["number"],"taper":["number"],"threshold":["number"],"warmUp":["number"]},"needs":["inputs"]}]});
export type BdTracker = plain.BdTracker;
/** @deprecated An inner step. Use `bode`. */
export const bodeCurve = plain.bodeCurve;
/** The block Hankel matrix of a record, as a view. Reference channels give two more groups of rows. */
export const buildHankel = checked('buildHankel', plain.buildHankel, {"options":[{"at":1,"takes":{"experiments":["\"connected\"","\"separate\""],"horizon":["\"auto\"","number"],"pastHorizon":["\"same\"","number"],"standardize":["\"always\"","\"if-needed\"","\"never\""]}}],"monitor":2});
/** @deprecated An inner step. Use `fitSpectrum`. */
export const circleSpectrum = checked('circleSpectrum', plain.circleSpectrum, {"monitor":1});
export const ClosedLoopTracker = checkedClass('ClosedLoopTracker', plain.ClosedLoopTracker, {"options":[{"at":0,"takes":{"basis":["\"propagator\"","\"svd\""],"forgetting":["number"],"horizon":["number"],"inputs":["number"],"order":["number"],"outputs":["number"],"references":["number"],"window":["number"]},"needs":["inputs","outputs","references"]}]});
export type ClosedLoopTracker = plain.ClosedLoopTracker;
/** @deprecated An inner step. Use `designSpc`, or `call` with `control.pid`. */
export const controllerFor = plain.controllerFor;
/** @deprecated An inner step. Use `fitSpectrum`. */
export const covarianceModel = plain.covarianceModel;
/** @deprecated An inner step. Use `fitSpectrum`. */
export const covariancesOfSpectrum = plain.covariancesOfSpectrum;
export const designCautiousSpc = checked('designCautiousSpc', plain.designCautiousSpc, {"options":[{"at":1,"takes":{"biasPenalty":["number"],"cautious":["boolean"],"horizon":["number"],"moves":["number"],"outputWeight":["number"],"Ru":[]},"needs":["biasPenalty","cautious","horizon","moves","outputWeight","Ru"]}],"monitor":2});
export const designFaultIsolation = checked('designFaultIsolation', plain.designFaultIsolation, {"options":[{"at":1,"takes":{"candidates":[],"method":["\"nominal\"","\"robust\"","\"sum\""],"orders":[],"scaleChannels":["boolean"],"trusted":["number"],"window":["number"]},"needs":["candidates","method","window"]}],"monitor":2});
/** For a discrete model; the observer needs its K. */
export const designLqg = checked('designLqg', plain.designLqg, {"options":[{"at":1,"takes":{"observer":["boolean"],"Qi":[],"Qx":[],"Qy":[],"Ru":[]},"needs":["observer","Qy","Ru"]}],"monitor":2});
/** The paper's law equals SPC with the window cut to the horizon: a Kalman predictor restarted that long ago. */
export const designMarkovLqg = checked('designMarkovLqg', plain.designMarkovLqg, {"options":[{"at":1,"takes":{"horizon":["number"],"Qy":[],"Ru":[]},"needs":["horizon","Qy","Ru"]}],"monitor":2});
/** The model in discrete time, with the Kalman gain of the typed-in covariances if there are any. @deprecated An inner step. Use `designLqg`. */
export const designModel = checked('designModel', plain.designModel, {"options":[{"at":1,"takes":{"measurementCovariance":[],"measurementNoise":[],"processCovariance":[],"processNoise":[],"sampleTime":["\"auto\"","number"]},"needs":["measurementCovariance","measurementNoise","processCovariance","processNoise","sampleTime"]}]});
export const designSpc = checked('designSpc', plain.designSpc, {"options":[{"at":1,"takes":{"horizon":["number"],"Qy":[],"Ru":[]},"needs":["horizon","Qy","Ru"]}],"monitor":2});
/** Empty if the uncertainty is unknown, or if a block or a script has changed the model since it was estimated. @deprecated An inner step. Use `call` with a view of the model. */
export const deviationsOf = plain.deviationsOf;
/** `statistics` holds a channel for each of the `subjects`, then the detector's. @deprecated An inner step. Use `call` with `fault.isolator`. */
export const diagnoseFaults = plain.diagnoseFaults;
export const dpcaFaultFilter = checked('dpcaFaultFilter', plain.dpcaFaultFilter, {"options":[{"at":1,"takes":{"components":["number"],"lags":["number"],"place":["number"]},"needs":["components","lags","place"]}],"monitor":2});
/** The law c = (A, B, C, D) applied to the error r − y. @deprecated An inner step. Use `designSpc`, or `call` with `control.pid`. */
export const errorFeedbackLaw = plain.errorFeedbackLaw;
/** The estimates, each at the time of its fault: they end `delay` samples before the record does. */
export const estimateFaults = checked('estimateFaults', plain.estimateFaults, {"monitor":2});
export const estimateFrequencyResponse = checked('estimateFrequencyResponse', plain.estimateFrequencyResponse, {"options":[{"at":1,"takes":{"method":["\"h1\"","\"h2\"","\"reference\""],"overlap":["number"],"segment":["\"auto\"","number"],"threshold":["number"],"window":["\"blackman\"","\"hamming\"","\"hann\"","\"rectangular\""]}}],"monitor":2});
/** About the record's operating point. By default its own offsets are kept if the plant can rest at them. */
export const estimateMarkov = checked('estimateMarkov', plain.estimateMarkov, {"options":[{"at":1,"takes":{"feedthrough":["boolean"],"lags":["number"],"method":["\"cholesky\"","\"fastQR\"","\"qr\""],"standardize":["\"always\"","\"if-needed\""],"tolerance":["number"]},"needs":["lags"]}],"monitor":2});
/** The observability subspace of a factor. Further orders of the same factor and weighting cost little. */
export const estimateSubspace = checked('estimateSubspace', plain.estimateSubspace, {"options":[{"at":1,"takes":{"order":["\"auto\"","number"],"tolerance":["\"gap\"","number"],"weighting":["\"cva\"","\"moesp\"","\"n4sid\""]}}],"monitor":2});
/** Fits a vector ARX model to the inputs and outputs of every experiment. Without inputs it is a vector AR model. */
export const estimateVarx = checked('estimateVarx', plain.estimateVarx, {"options":[{"at":1,"takes":{"feedthrough":["boolean"],"lags":["number"],"method":["\"cholesky\"","\"fastQR\"","\"qr\""],"tolerance":["number"]},"needs":["lags"]}],"monitor":2});
/** Signals, a table, a matrix, a trajectory or frequency data as CSV. Numbers read back exactly. */
export const exportCsv = checked('exportCsv', plain.exportCsv, {"options":[{"at":1,"takes":{"decimal":["\"comma\"","\"point\""],"name":["string"],"separator":["\"comma\"","\"semicolon\"","\"tab\""]}}],"monitor":2});
/** A model, controller or filter as a file for another program. */
export const exportModel = checked('exportModel', plain.exportModel, {"options":[{"at":1,"takes":{"format":["\"c\"","\"json\"","\"mat\"","\"matlab\"","\"python\""],"name":["string"],"precision":["\"double\"","\"single\""],"sampleTime":["\"auto\"","number"]}}]});
export const exportMonitor = checked('exportMonitor', plain.exportMonitor, {"options":[{"at":1,"takes":{"format":["\"c\"","\"python\""],"name":["string"]},"needs":["format","name"]}]});
/** A copy of that block. @deprecated An inner step. Use `buildHankel` and `factorHankel`. */
export const factorBlock = plain.factorBlock;
/** The factor of the future inputs and outputs, correlated with the instruments. Its columns count the instruments. */
export const factorByInstruments = checked('factorByInstruments', plain.factorByInstruments, {"options":[{"at":1,"takes":{"instruments":[],"weighting":["\"none\"","\"projection\""]}}],"monitor":2});
/** Squeezes a Hankel matrix into its triangular factor, and refuses inputs that do not excite enough. */
export const factorHankel = checked('factorHankel', plain.factorHankel, {"options":[{"at":1,"takes":{"correlations":[],"instruments":["\"none\"","\"past\"","\"past-inputs\""],"method":["\"cholesky\"","\"fastQR\"","\"qr\""],"previous":[]}}],"monitor":2});
export const faultFilterFromMarkov = checked('faultFilterFromMarkov', plain.faultFilterFromMarkov, {"options":[{"at":1,"takes":{"delay":["number"],"gain":["\"h2\"","\"none\""],"length":["number"],"order":["number"],"places":[],"realization":["\"joint\"","\"paper\""],"scaleChannels":["boolean"]},"needs":["gain","length","order","places","realization","scaleChannels"]}],"monitor":2});
/** For a discrete model with a Kalman gain. */
export const faultFilterFromModel = checked('faultFilterFromModel', plain.faultFilterFromModel, {"options":[{"at":1,"takes":{"delay":["number"],"gain":["\"h2\"","\"none\""],"places":[],"standardize":["\"always\"","\"if-needed\""]},"needs":["gain","places"]}],"monitor":2});
/** A Hankel value from rows computed elsewhere, one matrix for each group. @deprecated An inner step. Use `buildHankel` and `factorHankel`. */
export const filledHankel = plain.filledHankel;
/** The samples that lie more than `threshold` robust deviations from the median of `neighbours` on either side. */
export const findOutliers = checked('findOutliers', plain.findOutliers, {"monitor":3});
/** The stable model whose simulation is nearest to the data, from the poles of a start. The data need inputs. */
export const fitBySimulation = checked('fitBySimulation', plain.fitBySimulation, {"options":[{"at":1,"takes":{"drift":["boolean"],"feedthrough":["boolean"],"kalmanGain":["boolean"],"maxIterations":["number"],"order":["number"],"regularization":["number"],"start":[]}}],"monitor":2});
/** G and L₀ by least squares, as the spectrum is L Z Lᴴ with Z = [0 G; Gᵀ L₀]. `error` is the weighted relative one. @deprecated An inner step. Use `fitSpectrum`. */
export const fitCovarianceGains = checked('fitCovarianceGains', plain.fitCovarianceGains, {"monitor":3});
export const fitFrequencyResponse = checked('fitFrequencyResponse', plain.fitFrequencyResponse, {"options":[{"at":2,"takes":{"feedthrough":["boolean"],"maxIterations":["number"],"maxOrder":["number"],"order":["\"auto\"","number"],"stable":["boolean"],"tolerance":["number"],"weighting":["\"auto\"","\"balanced\"","\"coherence\"","\"none\"","\"relative\""]},"needs":["feedthrough","maxIterations","maxOrder","order","stable","tolerance","weighting"]}],"monitor":3});
/** Fits a model made by `model({ … })` to `data`. The settings are those of the Grey-box fit block. */
export const fitGreyBox = checked('fitGreyBox', plain.fitGreyBox, {"options":[{"at":2,"takes":{"estimate":[],"inputs":[],"inputTiming":["\"following\"","\"preceding\""],"knownStates":[],"maxIterations":["number"],"method":["\"prediction\"","\"simulation\""],"outputs":[],"seed":["number"],"starts":["number"]}}],"monitor":3});
/** Each output gets an equation of its own, about the record's operating point. */
export const fitPolynomialModel = checked('fitPolynomialModel', plain.fitPolynomialModel, {"options":[{"at":1,"takes":{"delay":[],"disturbanceOrder":["number"],"inputLags":[],"maxIterations":["number"],"noiseOrder":["number"],"order":["number"],"standardize":["\"always\"","\"if-needed\""],"structure":["\"armax\"","\"arx\"","\"bj\"","\"oe\""],"tolerance":["number"]}}],"monitor":2});
/** Each input acts on each output through a path of its own. The outputs' levels are estimated too. */
export const fitProcessModel = checked('fitProcessModel', plain.fitProcessModel, {"options":[{"at":1,"takes":{"deadTime":["\"auto\"","number"],"domain":["\"auto\"","\"continuous\"","\"discrete\""],"form":["\"auto\"","\"integrating\"","\"self-regulating\""],"initialState":["\"auto\"","\"estimate\"","\"steady\"","\"zero\""],"order":["number"]}}],"monitor":2});
export const fitSpectrum = checked('fitSpectrum', plain.fitSpectrum, {"options":[{"at":1,"takes":{"horizon":["\"auto\"","number"],"maxOrder":["number"],"method":["\"canonical\"","\"least-squares\""],"order":["\"auto\"","number"]},"needs":["horizon","maxOrder","method","order"]}],"monitor":2});
/** The errors are √(eᵀe / N) in working units. `ranking` has the best split first. */
export const fitWienerHammerstein = checked('fitWienerHammerstein', plain.fitWienerHammerstein, {"options":[{"at":2,"takes":{"basis":["\"legendre\"","\"polynomial\""],"curveInputs":["\"auto\"","number"],"curveOutputs":["\"auto\"","number"],"degree":["number"],"feedthrough":["boolean"],"maxIterations":["number"],"offset":["boolean"],"screenSamples":["number"],"seed":["number"],"skip":["\"auto\"","number"],"standardize":["\"always\"","\"if-needed\""],"starts":["number"],"structure":["\"diagonal\"","\"full\""],"tolerance":["number"]}}],"monitor":3});
/** A = (A_λ − I) / τ and B = B_λ / τ. @deprecated An inner step. Use `identifyFractional` and `simulate`. */
export const fractionalFromLambda = plain.fractionalFromLambda;
/** The most filtered block row is on top, and the raw signals at the bottom. Every sample is a column. */
export const fractionalHankel = checked('fractionalHankel', plain.fractionalHankel, {"options":[{"at":2,"takes":{"cutoff":["number"],"horizon":["number"],"kernel":[],"pastHorizon":["number"]},"needs":["cutoff","horizon","pastHorizon"]}],"monitor":3});
/** It starts at rest, since no finite state sums up a fractional system's past. A given state is one in Caputo's sense. @deprecated An inner step. Use `identifyFractional` and `simulate`. */
export const fractionalSimulator = checked('fractionalSimulator', plain.fractionalSimulator, {"monitor":1});
/** The rows for the shared LQ, SVD and shift solver. `plane` is discrete or continuous. */
export const frequencyHankel = checked('frequencyHankel', plain.frequencyHankel, {"options":[{"at":2,"takes":{"centreFrequency":["\"auto\"","number"],"horizon":["number"],"instrumentRows":["number"],"noise":[],"realForm":["\"complex-span\"","\"split\""],"weighting":["\"balanced\"","\"coherence\"","\"none\"","\"relative\""]},"needs":["horizon","instrumentRows","realForm","weighting"]}],"monitor":3});
/** @deprecated An inner step. Use `fitSpectrum`. */
export const hankelOfCovariances = plain.hankelOfCovariances;
/** The most credible of many models, in the record's units, with what is known of the plant. It warns of all that is doubtful. */
export const identifyAutomatically = checked('identifyAutomatically', plain.identifyAutomatically, {"options":[{"at":1,"takes":{"candidate":["number"],"horizon":["\"auto\"","number"],"order":["\"auto\"","number"]}}],"monitor":2});
/** A model without a noise part, from noisy inputs and outputs in open or closed loop. The set points are the reference channels. */
export const identifyCsiv = checked('identifyCsiv', plain.identifyCsiv, {"options":[{"at":1,"takes":{"experiments":["\"connected\"","\"separate\""],"feedthrough":["\"auto\"","boolean"],"horizon":["\"auto\"","number"],"instruments":[],"order":["\"auto\"","number"],"pastHorizon":["\"same\"","number"],"standardize":["\"always\"","\"if-needed\"","\"never\""],"tolerance":["\"gap\"","number"],"weighting":["\"none\"","\"projection\""]}}],"monitor":2});
/** A model with its Kalman gain, by DSR_e unless another method is asked for. */
export const identifyDsr = checked('identifyDsr', plain.identifyDsr, {"options":[{"at":1,"takes":{"feedthrough":["boolean"],"horizon":["\"auto\"","number"],"kalmanGain":["boolean"],"maxIterations":["\"auto\"","number"],"method":["\"arx\"","\"innovations\"","\"open-loop\""],"order":["\"auto\"","number"],"pastHorizon":["\"auto\"","number"],"solver":["\"cg\"","\"qr\""],"standardize":["\"always\"","\"if-needed\""]}}],"monitor":2});
export const identifyFractional = checked('identifyFractional', plain.identifyFractional, {"options":[{"at":2,"takes":{"cutoff":["number"],"feedthrough":["boolean"],"horizon":["number"],"kernel":[],"order":["number"],"pastHorizon":["number"]},"needs":["cutoff","feedthrough","horizon","order","pastHorizon"]}],"monitor":3});
/** The locus has the rows input variance, output variance and cost. */
export const identifyFrisch = checked('identifyFrisch', plain.identifyFrisch, {"options":[{"at":1,"takes":{"gridPoints":["number"],"inputLags":["\"same\"","number"],"instruments":["\"auto\"","number"],"order":["\"auto\"","number"],"standardize":["\"always\"","\"if-needed\""]}}],"monitor":2});
export const identifyModes = checked('identifyModes', plain.identifyModes, {"options":[{"at":1,"takes":{"excitation":["\"ambient\"","\"auto\"","\"decay\""],"highFrequency":["\"auto\"","number"],"lowFrequency":["\"auto\"","number"]}}],"monitor":2});
/** The model that simulates the record best, of whatever structure. The same data, options and seed give the same model. */
export const identifyNonlinear = checked('identifyNonlinear', plain.identifyNonlinear, {"options":[{"at":1,"takes":{"effort":["\"normal\"","\"quick\"","\"thorough\""],"form":["\"any\"","\"hammerstein\"","\"hammerstein-wiener\"","\"narx\"","\"wiener\""],"rounds":["\"all\"","number"],"seed":["number"]}}],"monitor":2});
/** A model with its Kalman gain and without feedthrough, from data taken in open or closed loop. */
export const identifyParsim = checked('identifyParsim', plain.identifyParsim, {"options":[{"at":1,"takes":{"horizon":["\"auto\"","number"],"method":["\"full\"","\"modified\""],"order":["\"auto\"","number"],"pastHorizon":["\"auto\"","number"],"standardize":["\"always\"","\"if-needed\""],"weighting":["\"none\"","\"past\""]}}],"monitor":2});
/** A model with its Kalman gain, from data taken in open or closed loop. */
export const identifyPbsid = checked('identifyPbsid', plain.identifyPbsid, {"options":[{"at":1,"takes":{"feedthrough":["boolean"],"horizon":["\"auto\"","number"],"order":["\"auto\"","number"],"pastHorizon":["\"auto\"","number"],"standardize":["\"always\"","\"if-needed\""]}}],"monitor":2});
/** A state-space model of a record, in its units. With the defaults this is the combined method slmoen4, on the record as it is given. */
export const identifySubspace = checked('identifySubspace', plain.identifySubspace, {"options":[{"at":1,"takes":{"bdMethod":["\"auto\"","\"direct\"","\"iv\"","\"kronecker\"","\"simulation\"","\"toeplitz\""],"experiments":["\"connected\"","\"separate\""],"factorMethod":["\"cholesky\"","\"fastQR\"","\"qr\""],"feedthrough":["\"auto\"","boolean"],"horizon":["\"auto\"","number"],"instruments":["\"none\"","\"past\"","\"past-inputs\""],"kalmanGain":["boolean"],"order":["\"auto\"","number"],"pastHorizon":["\"same\"","number"],"reflectUnstable":["boolean"],"shiftMethod":["\"regression\"","\"shift\""],"standardize":["\"always\"","\"if-needed\"","\"never\""],"tolerance":["\"gap\"","number"],"weighting":["\"cva\"","\"moesp\"","\"n4sid\""]}}],"monitor":2});
/** @deprecated An inner step. Use `timeSeries`, `channelValues` or `sampleMatrix`. */
export const indicesWithRole = plain.indicesWithRole;
/** @deprecated An inner step. Use `timeSeries`, `channelValues` or `sampleMatrix`. */
export const lengthOf = plain.lengthOf;
/** One input and one output, in steady state. Each experiment adds its own lines. */
export const liftPeriodicData = checked('liftPeriodicData', plain.liftPeriodicData, {"options":[{"at":1,"takes":{"frequencies":[],"harmonics":["number"],"period":["number"],"threshold":["number"]},"needs":["frequencies","harmonics","period","threshold"]}],"monitor":2});
/** The settings are those of the Kalman filter block. */
export const linearKalmanFilter = checked('linearKalmanFilter', plain.linearKalmanFilter, {"options":[{"at":2,"takes":{"initialCovariance":[],"initialDeviation":[],"initialState":[],"measurementCovariance":[],"measurementNoise":[],"processCovariance":[],"processNoise":[],"smooth":["boolean"]}}],"monitor":3});
/** A state-space model as a plant. A continuous one is sampled by zero-order hold. @deprecated An inner step. Use `call` with `control.closed-loop`. */
export const linearPlant = plain.linearPlant;
/** The exact one-step predictor of a discrete model with a gain K: Hu_i = C Φ^(i−1) (B − K D), Hy_i = C Φ^(i−1) K. */
export const markovFromModel = checked('markovFromModel', plain.markovFromModel, {"monitor":2});
export const modelBodeFigures = checked('modelBodeFigures', plain.modelBodeFigures, {"options":[{"at":1,"takes":{"duration":["\"auto\"","number"],"inputs":[],"measured":[],"outputs":[]}}]});
export const modelTransientFigures = checked('modelTransientFigures', plain.modelTransientFigures, {"options":[{"at":2,"takes":{"duration":["\"auto\"","number"],"inputs":[],"measured":[],"outputs":[]}}]});
export const MoespTracker = checkedClass('MoespTracker', plain.MoespTracker, {"options":[{"at":0,"takes":{"forgetting":["number"],"form":["\"1qr\"","\"2qr\""],"horizon":["number"],"idle":["\"hold\"","\"track\""],"inputs":["number"],"order":["number"],"outputs":["number"],"regressionForgetting":["\"auto\"","number"],"solver":["\"factor\"","\"po\"","\"r\""],"startSamples":["\"auto\"","number"]},"needs":["inputs","outputs"]}]});
export type MoespTracker = plain.MoespTracker;
export const nonlinearCoefficients = checked('nonlinearCoefficients', plain.nonlinearCoefficients, {"options":[{"at":2,"takes":{"forcedAt":[],"highFrequency":["\"auto\"","number"],"lowFrequency":["\"auto\"","number"],"points":["number"]}}],"monitor":3});
/** Filters `data` with a model made by `model({ … })`. The settings are those of the Nonlinear Kalman filter block. */
export const nonlinearKalmanFilter = checked('nonlinearKalmanFilter', plain.nonlinearKalmanFilter, {"options":[{"at":2,"takes":{"crossCovariance":[],"estimate":[],"initialCovariance":[],"initialDeviation":[],"initialState":[],"inputCovariance":[],"inputNoise":[],"inputs":[],"inputTiming":["\"following\"","\"preceding\""],"maxIterations":["number"],"measurementCovariance":[],"measurementNoise":[],"method":["\"extended\"","\"iterated\"","\"ltl\"","\"mtrl\"","\"total\"","\"unscented\""],"outputs":[],"passes":["number"],"prediction":["\"fixed\"","\"relinearized\""],"predictor":["\"collocation\"","\"ltl\"","\"rk4\""],"processCovariance":[],"processNoise":[],"smooth":["boolean"],"split":["\"model\"","number"],"spread":["number"],"substeps":["number"],"tolerance":["\"auto\"","number"],"weight":["number"],"window":["number"]}}],"monitor":3});
export const onlineOrder = checked('onlineOrder', plain.onlineOrder, {"options":[{"at":2,"takes":{"level":["number"],"margin":["number"],"rule":["\"aic\"","\"explained\"","\"mdl\""]},"needs":["level","margin","rule"]}]});
/** The fit of one output, over all its experiments together. @deprecated An inner step. Use `compare`. */
export const outputFit = plain.outputFit;
/** @deprecated An inner step. Use `designSpc`, or `call` with `control.pid`. */
export const outputPredictor = checked('outputPredictor', plain.outputPredictor, {"monitor":2});
/** The 2-norm of the parameters' covariance Omega ⊗ Re. @deprecated An inner step. Use `estimateMarkov`. */
export const parameterUncertainty = plain.parameterUncertainty;
export const PastTracker = checkedClass('PastTracker', plain.PastTracker, {"options":[{"at":0,"takes":{"drift":["\"printed\"","\"smoothed\""],"estimateBd":["boolean"],"forgetting":["\"variable\"","number"],"form":["\"plain\"","\"square-root\""],"horizon":["number"],"idle":["\"hold\"","\"track\""],"inputs":["number"],"instruments":["\"past\"","\"past-inputs\""],"longSmoothing":["number"],"maxForgetting":["number"],"minForgetting":["number"],"observation":["\"model\"","\"projection\""],"order":["number"],"outputs":["number"],"projectInstruments":["boolean"],"scad":["\"auto\"","\"fixed\"","\"off\""],"settle":["number"],"shortSmoothing":["number"],"taper":["number"],"threshold":["number"],"warmUp":["number"]},"needs":["inputs","outputs"]}]});
export type PastTracker = plain.PastTracker;
export const pickModes = checked('pickModes', plain.pickModes, {"options":[{"at":1,"takes":{"automatic":["boolean"],"dampingTolerance":["number"],"excluded":[],"frequencies":[],"frequencyTolerance":["number"],"lowFrequency":["number"],"maxDamping":["number"],"minCollinearity":["number"],"minMac":["number"],"minShare":["number"],"minSignificance":["number"],"scaleShapes":["boolean"]}}],"monitor":2});
/** The rows of the named groups, in the order named, out of a matrix stacked in the order of `groups`. @deprecated An inner step. Use `buildHankel` and `factorHankel`. */
export const pickRowGroups = plain.pickRowGroups;
/** One loop for each plant input. A term whose gain is zero gets no state. @deprecated An inner step. Use `designSpc`, or `call` with `control.pid`. */
export const pidLaw = plain.pidLaw;
/** v = [z̄(k); u(k); …; u(k + f − 2)], and `reference` stacks r(k), …, r(k + f − 1), both less their offsets. */
export const predictiveCostSpread = checked('predictiveCostSpread', plain.predictiveCostSpread, {"options":[{"at":3,"takes":{"draws":["number"],"horizon":["number"],"outputWeight":["number"],"seed":["number"]},"needs":["draws","horizon","outputWeight","seed"]}],"monitor":4});
/** y(k) − Xi z̄(k) − D u(k) over each experiment. The residuals start `lags` samples after it. */
export const predictorResiduals = checked('predictorResiduals', plain.predictorResiduals, {"monitor":2});
/** Reads the samples and decomposes once. Each order then costs little. `options.order` only sizes the horizons. @deprecated An inner step. Use `identifyPbsid`. */
export const preparePbsid = checked('preparePbsid', plain.preparePbsid, {"options":[{"at":1,"takes":{"feedthrough":["boolean"],"horizon":["\"auto\"","number"],"order":["\"auto\"","number"],"pastHorizon":["\"auto\"","number"],"standardize":["\"always\"","\"if-needed\""]}}],"monitor":2});
/** How a file is read, as plain data. Rejects only when no table can be made of it; lesser faults are notices. */
export const previewFile = checked('previewFile', plain.previewFile, {"options":[{"at":1,"takes":{"channelsIn":["\"auto\"","\"columns\"","\"rows\""],"dateOrder":["\"auto\"","\"day-first\"","\"month-first\""],"decimal":["\"auto\"","\"comma\"","\"point\""],"encoding":["string"],"format":["\"auto\"","\"comtrade\"","\"hdf5\"","\"impedance\"","\"influx\"","\"json\"","\"ltspice\"","\"mat\"","\"netcdf\"","\"npy\"","\"npz\"","\"parquet\"","\"tdms\"","\"text\"","\"touchstone\"","\"uff\"","\"ulog\"","\"wav\"","\"xlsx\""],"headerRows":["\"auto\"","number"],"inputs":[],"keepFrozen":["boolean"],"outputs":[],"references":[],"repair":["\"all\"","\"none\"","\"warn\""],"sampleTime":["\"auto\"","number"],"separator":["string"],"sheet":["string"],"skipRows":["\"auto\"","number"],"time":["string"],"timeUnit":["\"auto\"","\"d\"","\"h\"","\"min\"","\"ms\"","\"ns\"","\"ps\"","\"s\"","\"us\""]}}],"monitor":2});
/** The Hankel matrix of the inputs and outputs, projected onto the references and compressed to as many columns as those have rows. */
export const projectOntoReferences = checked('projectOntoReferences', plain.projectOntoReferences, {"monitor":2});
export const PropagatorTracker = checkedClass('PropagatorTracker', plain.PropagatorTracker, {"options":[{"at":0,"takes":{"estimateBd":["boolean"],"forgetting":["number"],"horizon":["number"],"idle":["\"hold\"","\"track\""],"inputs":["number"],"instruments":["\"past\"","\"past-inputs\""],"method":["\"eivpm\"","\"rpm2\""],"order":["number"],"outputs":["number"],"projectInstruments":["boolean"],"startSamples":["\"auto\"","number"]},"needs":["inputs","outputs"]}]});
export type PropagatorTracker = plain.PropagatorTracker;
/** `Uc` is U₁ S₁^½ of the full Hankel matrix of `terms`, with 2n columns. @deprecated An inner step. Use `fitSpectrum`. */
export const realizeSpectrum = plain.realizeSpectrum;
/** A model of a record without noise, such as the innovation splitter gives. */
export const realizeSplitRecord = checked('realizeSplitRecord', plain.realizeSplitRecord, {"options":[{"at":1,"takes":{"columns":["\"auto\"","number"],"feedthrough":["boolean"],"horizon":["number"],"kalmanGain":["boolean"],"method":["\"arx\"","\"dsr\""],"order":["\"auto\"","number"]},"needs":["horizon"]}],"monitor":2});
/** Estimates A(q) y₀ = B(q) u₀ and the variances of the white noises on u and y, one sample at a time. */
export const RecursiveFrisch = checkedClass('RecursiveFrisch', plain.RecursiveFrisch, {"options":[{"at":0,"takes":{"forgetting":["number"],"inputLags":["\"same\"","number"],"instruments":["\"auto\"","number"],"maxInputVariance":["\"auto\"","number"],"maxOutputVariance":["\"auto\"","number"],"method":["\"frfs\"","\"rfs\""],"order":["number"],"projection":["\"clip\"","\"hold\""],"warmUp":["\"auto\"","number"]}}]});
export type RecursiveFrisch = plain.RecursiveFrisch;
/** Balanced reduction of a model. The Hankel singular values are those of its stable part, after any scaling. */
export const reduceModel = checked('reduceModel', plain.reduceModel, {"options":[{"at":1,"takes":{"method":["\"match-dc\"","\"truncate\""],"order":["\"auto\"","number"],"scaleChannels":["boolean"],"tolerance":["number"]}}]});
/** `errors` are √(eᵀe / N) at the start and after each step, with each output divided by its standard deviation. */
export const refineFeedback = checked('refineFeedback', plain.refineFeedback, {"options":[{"at":2,"takes":{"feedthrough":["boolean"],"loadScript":[],"maxIterations":["number"],"offset":["boolean"],"tolerance":["number"]}}],"monitor":3});
/** The data are read as measured, about the model's own operating point. */
export const refineModel = checked('refineModel', plain.refineModel, {"options":[{"at":2,"takes":{"feedthrough":["\"auto\"","boolean"],"maxIterations":["number"],"measure":["\"prediction\"","\"simulation\""],"noiseModel":["boolean"],"offset":["boolean"],"tolerance":["number"],"uncertainty":["boolean"],"weighting":["\"noise\"","\"outputs\""]}}],"monitor":3});
/** The model with the least weighted error near the given one, of the same order and domain. */
export const refineOnResponse = checked('refineOnResponse', plain.refineOnResponse, {"options":[{"at":2,"takes":{"feedthrough":["boolean"],"maxIterations":["number"],"stable":["boolean"],"tolerance":["number"],"weighting":["\"auto\"","\"balanced\"","\"coherence\"","\"none\"","\"relative\""]},"needs":["feedthrough","maxIterations","stable","tolerance","weighting"]}],"monitor":3});
/** Moves the poles too. A model without feedthrough keeps none. */
export const refineWienerHammerstein = checked('refineWienerHammerstein', plain.refineWienerHammerstein, {"options":[{"at":2,"takes":{"maxIterations":["number"],"offset":["boolean"],"skip":["\"auto\"","number"],"standardize":["\"always\"","\"if-needed\""],"tolerance":["number"]}}],"monitor":3});
/** A model that is positive already comes back as it is. `samples` run from 0 to π. @deprecated An inner step. Use `fitSpectrum`. */
export const repairPositivity = checked('repairPositivity', plain.repairPositivity, {"options":[{"at":2,"takes":{"margin":["number"],"method":["\"lmi\"","\"nls\"","\"shift\""],"points":["number"],"weighting":["\"none\"","\"relative\""]},"needs":["margin","method","points","weighting"]}],"monitor":3});
/** The signal at every `step` samples (any ratio), through a Kaiser-windowed sinc filter that adds no delay. */
export const resampleSignal = checked('resampleSignal', plain.resampleSignal, {"monitor":2});
/** For each experiment: the statistic of each direction, then that of detection. They start at sample lags + window − 1. @deprecated An inner step. Use `call` with `fault.isolator`. */
export const residualStatistics = checked('residualStatistics', plain.residualStatistics, {"options":[{"at":2,"takes":{"directions":[],"parameterError":["boolean"],"window":["number"]},"needs":["directions","parameterError","window"]}],"monitor":3});
export const responseError = checked('responseError', plain.responseError, {"monitor":2});
/** Estimates the model one sample at a time. Errors well above 1 count as outliers, so scale u and y to about 1. */
export const RobustHammerstein = checkedClass('RobustHammerstein', plain.RobustHammerstein, {"options":[{"at":0,"takes":{"constant":["boolean"],"degree":["number"],"initialCovariance":["number"],"inputLags":["\"same\"","number"],"inputVariance":["number"],"method":["\"hierarchical\"","\"joint\""],"order":["number"],"preset":["\"custom\"","\"paper\""],"smoothing":["number"],"startForgetting":["number"],"weighting":["\"clmpn\"","\"none\""]}}]});
export type RobustHammerstein = plain.RobustHammerstein;
/** The model itself if it is discrete, and else as seen through a zero-order hold. @deprecated An inner step. Use `convertModel`. */
export const sampledModel = plain.sampledModel;
export const searchFractionalOrder = checked('searchFractionalOrder', plain.searchFractionalOrder, {"options":[{"at":1,"takes":{"cutoff":["number"],"feedthrough":["boolean"],"highAlpha":["number"],"horizon":["number"],"kernel":[],"lowAlpha":["number"],"order":["number"],"pastHorizon":["number"],"step":["number"],"tolerance":["number"]},"needs":["cutoff","feedthrough","highAlpha","horizon","lowAlpha","order","pastHorizon","step","tolerance"]}],"monitor":2});
/** A and C from any basis G of the observability matrix, whose block rows have `outputs` rows each. @deprecated An inner step. Use `buildHankel` and `factorHankel`. */
export const shiftMatrices = plain.shiftMatrices;
export const simulateClosedLoop = checked('simulateClosedLoop', plain.simulateClosedLoop, {"monitor":3});
/** The free run. */
export const simulateFeedback = checked('simulateFeedback', plain.simulateFeedback, {"options":[{"at":2,"takes":{"firstSample":["number"],"initialState":[],"loadScript":[]}}],"monitor":3});
/** A free run in the user's units. Without `initialState` the model starts at rest under the first inputs. */
export const simulateNonlinear = checked('simulateNonlinear', plain.simulateNonlinear, {"monitor":3});
/** Simulates a model made by `model({ … })`, on the inputs in `data` if it has any. The settings are the block's. */
export const simulateStochastic = checked('simulateStochastic', plain.simulateStochastic, {"options":[{"at":2,"takes":{"changes":[],"crossCovariance":[],"initialDeviation":[],"initialState":[],"inputCovariance":[],"inputNoise":[],"inputs":[],"inputTiming":["\"following\"","\"preceding\""],"measureEvery":["number"],"measurementCovariance":[],"measurementNoise":[],"processCovariance":[],"processNoise":[],"samples":["number"],"sampleTime":["number"],"seed":["number"],"substeps":["number"]}}],"monitor":3});
/** In the user's units. The state is that of the input filter, then that of the output filter. */
export const simulateWienerHammerstein = checked('simulateWienerHammerstein', plain.simulateWienerHammerstein, {"monitor":3});
/** A view of the samples from `from` up to but not including `to`. @deprecated An inner step. Use `timeSeries`, `channelValues` or `sampleMatrix`. */
export const sliceExperiment = plain.sliceExperiment;
/** The model with B and D added. A model without inputs passes through. */
export const solveBd = checked('solveBd', plain.solveBd, {"options":[{"at":2,"takes":{"data":[],"feedthrough":["\"auto\"","boolean"],"method":["\"auto\"","\"direct\"","\"iv\"","\"kronecker\"","\"simulation\"","\"toeplitz\""]}}],"monitor":3});
/** The model with the B and D whose simulation is nearest to the data. Each experiment has its own initial state. */
export const solveBdBySimulation = checked('solveBdBySimulation', plain.solveBdBySimulation, {"monitor":3});
/** Adds the B and D that best fit the response to a model that has A and C. */
export const solveFrequencyBd = checked('solveFrequencyBd', plain.solveFrequencyBd, {"options":[{"at":2,"takes":{"feedthrough":["boolean"],"weighting":["\"balanced\"","\"coherence\"","\"none\"","\"relative\""]}}],"monitor":3});
/** The state at the first sample of each experiment, as columns, from at most `samples` samples of each. */
export const solveInitialState = checked('solveInitialState', plain.solveInitialState, {"monitor":3});
/** The model with K, the innovation covariance and the noise covariances added. */
export const solveKalmanGain = checked('solveKalmanGain', plain.solveKalmanGain, {"monitor":2});
/** The model with A and C. */
export const solveShift = checked('solveShift', plain.solveShift, {"options":[{"at":1,"takes":{"method":["\"regression\"","\"shift\""],"reflectUnstable":["boolean"]}}],"monitor":2});
/** `filter` has unit white noise as its inputs. `innovation` has no inputs, and holds the same in K and Re. */
export const spectralFactor = checked('spectralFactor', plain.spectralFactor, {"monitor":2});
/** The record from sample `pastHorizon` on, with the innovations as further inputs and the outputs rid of them. */
export const splitInnovations = checked('splitInnovations', plain.splitInnovations, {"options":[{"at":1,"takes":{"feedthrough":["boolean"],"maxIterations":["\"auto\"","number"],"pastHorizon":["\"auto\"","number"],"solver":["\"cg\"","\"qr\""],"standardize":["\"always\"","\"if-needed\""]}}],"monitor":2});
export const splitPoles = checked('splitPoles', plain.splitPoles, {"options":[{"at":1,"takes":{"maxSplits":["number"],"outputOrder":["number"]},"needs":["outputOrder"]}],"monitor":2});
/** The frequency response of a discrete or continuous model. One without inputs gives that of its noise filter. @deprecated An inner step. Use `bode`. */
export const stateSpaceResponse = plain.stateSpaceResponse;
/** Identifies one record under many settings. The samples are read once for all horizons, each horizon is factored once, and each weighting of it is decomposed again only for a much higher order. @deprecated An inner step. Use `buildHankel` and `factorHankel`. */
export const SubspaceIdentifier = plain.SubspaceIdentifier;
export type SubspaceIdentifier = plain.SubspaceIdentifier;
/** The subspace of any matrix whose columns span the observability matrix, for methods that have no factor. */
export const subspaceOfMatrix = checked('subspaceOfMatrix', plain.subspaceOfMatrix, {"options":[{"at":2,"takes":{"order":["\"auto\"","number"],"tolerance":["\"gap\"","number"]}}],"monitor":3});
export const sweepPoles = checked('sweepPoles', plain.sweepPoles, {"options":[{"at":1,"takes":{"highFrequency":["\"auto\"","number"],"horizon":["\"auto\"","number"],"maxOrder":["\"auto\"","number"]}}],"monitor":2});
/** The bounds are in the user's units. `projected` is the share of the updates in which a variance left them. */
export const trackFrisch = checked('trackFrisch', plain.trackFrisch, {"options":[{"at":1,"takes":{"forgetting":["number"],"inputLags":["\"same\"","number"],"instruments":["\"auto\"","number"],"maxInputVariance":["\"auto\"","number"],"maxOutputVariance":["\"auto\"","number"],"method":["\"frfs\"","\"rfs\""],"order":["number"],"projection":["\"clip\"","\"hold\""],"reportEvery":["\"auto\"","number"],"standardize":["\"always\"","\"if-needed\""],"warmUp":["\"auto\"","number"]}}],"monitor":2});
/** Runs a tracker over a record. `frame` has the tracker's units and its last operating point. */
export const trackRecord = checked('trackRecord', plain.trackRecord, {"monitor":2});
/** `inputVariance` is in the user's units. */
export const trackRobustHammerstein = checked('trackRobustHammerstein', plain.trackRobustHammerstein, {"options":[{"at":1,"takes":{"constant":["boolean"],"degree":["number"],"delay":["\"auto\"","number"],"initialCovariance":["number"],"inputLags":["\"same\"","number"],"inputVariance":["number"],"method":["\"hierarchical\"","\"joint\""],"order":["number"],"preset":["\"custom\"","\"paper\""],"reportEvery":["\"auto\"","number"],"smoothing":["number"],"standardize":["\"always\"","\"if-needed\""],"startForgetting":["number"],"weighting":["\"clmpn\"","\"none\""]}}],"monitor":2});
/** For a discrete plant with one input and one output. */
export const tunePid = checked('tunePid', plain.tunePid, {"options":[{"at":2,"takes":{"bandwidth":["number"],"filterTime":["number"],"peakSensitivity":["number"],"withDerivative":["boolean"]},"needs":["peakSensitivity","withDerivative"]}],"monitor":3});
/** File, split, remove means and scale, identify, diagnose, compare. The means and scales come from the estimation part alone. */
export const usualDiagram = checked('usualDiagram', plain.usualDiagram, {"options":[{"at":0,"takes":{"feedthrough":["boolean"],"file":[],"horizon":["number"],"method":["string"],"moreFiles":[],"order":["number"],"record":[],"search":[],"sizes":[],"validateOn":[],"validation":["number"]},"needs":["file"]}]});
/** e(k) from sample `lags` on, in working units: for each experiment, one array for each output. @deprecated An inner step. Use `estimateMarkov`. */
export const varxResiduals = checked('varxResiduals', plain.varxResiduals, {"monitor":2});
/** The one-sided spectral density matrix of all the channels, in the user's units. Each segment's mean is removed. */
export const welchSpectrum = checked('welchSpectrum', plain.welchSpectrum, {"options":[{"at":1,"takes":{"overlap":["number"],"segment":["\"auto\"","number"],"window":["\"blackman\"","\"hamming\"","\"hann\"","\"rectangular\""]}}],"monitor":2});

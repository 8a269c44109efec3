import { type Graph, inputShapes, type Shape } from "@covary/autodiff";
import { openGraph } from "@covary/autodiff/internal";
import { TABLE_LANES } from "@covary/predictive/internal";
import { FEATURES } from "../../calibration/features.ts";
import { PREDICTORS } from "../../calibration/regression.ts";
import type { GpMethod } from "../../methods/method.ts";
import { acceptedBy } from "../../observation/resolve.ts";
import type { FileContent } from "./file-schema.ts";

/** Whether a graph has exactly these inputs, and outputs of these shapes, in which −1 is any length. */
function hasSignature(
  graph: Graph | undefined,
  inputs: Record<string, Shape>,
  outputs: Record<string, Shape>,
): boolean {
  if (!graph) return true;
  const listed = (shapes: Record<string, Shape>): string => JSON.stringify(Object.entries(shapes).sort());
  const found = openGraph(graph).outputs;
  return (
    listed(inputShapes(graph)) === listed(inputs) &&
    Object.entries(outputs).every(
      ([name, shape]) =>
        found[name]?.shape.length === shape.length &&
        shape.every((length, axis) => [-1, found[name].shape[axis]].includes(length)),
    )
  );
}

function modelFits({ model, parameters: { length } }: FileContent["main"], cols: number): boolean {
  const [x, parameters] = [[cols], [length]];
  return (
    model.ranges.every(({ column }) => column < cols) &&
    [model, ...model.terms].every(({ covariance }) =>
      hasSignature(covariance, { x, y: x, parameters }, { covariance: [] }),
    ) &&
    hasSignature(model.embedding, { x, parameters }, { point: [-1] }) &&
    hasSignature(model.noise, { x, parameters }, { noiseVariance: [] }) &&
    hasSignature(model.prior, { parameters }, { logPrior: [] }) &&
    hasSignature(model.values, { parameters }, {})
  );
}

function meanFits({ kind, terms, formula }: FileContent["mean"], cols: number): boolean {
  if (!formula)
    return (
      kind !== "function" &&
      (kind === "linear" || terms.length === 0) &&
      terms.every(({ column }) => column < cols)
    );
  const { length } = formula.parameters;
  return (
    kind === "function" &&
    terms.every(({ column }) => column <= length) &&
    hasSignature(formula.graph, { x: [cols], parameters: [length] }, { point: [length + 1] }) &&
    hasSignature(formula.values, { parameters: [length] }, {})
  );
}

function observationFits({ observation, mean, main, classes }: FileContent): boolean {
  if (!observation) return !classes;
  const [block] = inputShapes(observation.logDensity).y ?? [];
  const width = mean.offsets.length;
  const predictor = width > 1 ? [block, width] : [block];
  const inputs = {
    mean: predictor,
    variance: predictor,
    known: [block, observation.known.length + 1],
    y: [block],
    parameters: [main.parameters.length],
  };
  const { expected, draw, logDensity, cdf, moments, refinements } = observation;
  const [few = 1] = (refinements && inputShapes(refinements.densities).y) ?? [];
  const ofFew = {
    ...inputs,
    mean: [few],
    variance: [few],
    known: [few, inputs.known[1]],
    y: [few, TABLE_LANES],
  };
  return (
    (classes
      ? observation.classes >= 2 && [1, observation.classes].includes(width)
      : observation.classes === 0 && width === 1) &&
    hasSignature(expected, inputs, {
      values: observation.classes > 2 ? [block, observation.classes] : predictor,
    }) &&
    hasSignature(
      draw,
      { ...inputs, noise: [(draw && inputShapes(draw).noise?.[0]) ?? 1] },
      { values: [block] },
    ) &&
    [logDensity, cdf].every((graph) => hasSignature(graph, inputs, { values: [block] })) &&
    [moments, refinements?.bounds].every((graph) => hasSignature(graph, inputs, { values: [block, 2] })) &&
    hasSignature(refinements?.tilted, { ...inputs, y: [block, 3] }, { values: [block, 3] }) &&
    hasSignature(refinements?.densities, ofFew, { values: [few, 2 * TABLE_LANES] })
  );
}

/** The sites, the warps, the drift and the calibration. */
function adjustmentsFit(content: FileContent, rows: number, method: GpMethod): boolean {
  const { y, sites, unwarped, layout, calibrations, observation, knownNoise } = content;
  const isRow = (row: number): boolean => row >= 0 && row < rows;
  const warps = layout.outputs.flatMap(({ warp }) => warp ?? []);
  return (
    (!(sites || calibrations || warps.length > 0) || (!observation && !knownNoise && !method.heavyTails)) &&
    (!sites ||
      (method.takesReplicates === true &&
        sites.of.length === rows &&
        sites.isCopy.length === rows &&
        sites.of.every(isRow))) &&
    (unwarped ?? y).length === y.length &&
    warps.every(({ origin, centre, straightBelow = centre }) => centre > origin && straightBelow > origin) &&
    (layout.drift ?? []).every((name) => layout.inputs.some((input) => input.name === name)) &&
    (calibrations ?? layout.outputs).length === layout.outputs.length &&
    (calibrations ?? []).every(
      ({ reference, coefficients, field }) =>
        reference.means.length > 1 &&
        reference.variances.length === 4 &&
        reference.variances.every((variance) => variance > 0) &&
        coefficients.length === FEATURES * PREDICTORS &&
        (!field ||
          (field.rows.length === field.sizes.length &&
            field.rows.every(isRow) &&
            field.sizes.every((size) => size >= 0))),
    )
  );
}

/** Whether the latent function was learned through a likelihood, and not observed with Gaussian noise. */
export const isLatent = ({ observation, coded }: FileContent): boolean => observation !== undefined && !coded;

export function isConsistent(content: FileContent, method: GpMethod): boolean {
  const latent = isLatent(content);
  const { x, y, known, knownNoise, layout, mean, main, gaps, sampled, observation, coded = false } = content;
  const cols = layout.inputs.length + Number(layout.stacked);
  const [rows, responses] = [x.length / cols, mean.offsets.length];
  return (
    Number.isInteger(rows) &&
    y.length === rows * (latent ? 1 : responses) &&
    acceptedBy(method).includes(latent ? "likelihood" : coded ? "labels" : "gaussian") &&
    (observation
      ? layout.stacked || layout.outputs.length === 1
      : !coded && responses === (layout.stacked ? 1 : layout.outputs.length)) &&
    (!layout.stacked ||
      x.every((value, at) => at % cols < cols - 1 || layout.outputs[value] !== undefined)) &&
    (!mean.outputLevels || (layout.stacked && mean.outputLevels.length === layout.outputs.length)) &&
    (known?.length ?? rows) === rows * ((observation?.known.length ?? 0) + 1) &&
    (knownNoise?.length ?? rows) === rows &&
    (sampled?.draws ?? []).every(({ length }) => length === main.parameters.length && method.dense) &&
    adjustmentsFit(content, rows, method) &&
    meanFits(mean, cols) &&
    observationFits(content) &&
    modelFits(main, cols) &&
    (!gaps || modelFits(gaps, cols))
  );
}

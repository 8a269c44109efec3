import { compile, trace } from "@covary/autodiff";
import { type RandomStream, randomStream, transpose, type Warning } from "@covary/core";
import { checkCount, warning } from "@covary/core/internal";
import { solveSparseBackwardMany } from "@covary/linalg/internal";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { varianceOf } from "../diagnostics/moments.ts";
import { atPosition, drawnVariables } from "../model/binding.ts";
import { splitValues, widthOf } from "../model/names.ts";
import { isUnknown, type OpenSite } from "../model/site.ts";
import { dot } from "../optimize/vectors.ts";
import { allocateDraws } from "../posterior/draws.ts";
import type { PosteriorState } from "../posterior/state.ts";
import { hyperparameterBias } from "./laplace-error.ts";
import type { Conditional, Marginal } from "./marginal.ts";
import { displaced, type MarginalMode } from "./marginal-mode.ts";
import { drawSplitNormal, fitSplitNormal } from "./split-normal.ts";

/** The field's conditional is found at this many values of the hyperparameters, as the time allows. */
const NODES = { least: 6, most: 64, nanoseconds: 5e8 };
/** A very large field gets fewer draws by default, which then hold about this many numbers. */
const USUAL_VALUES = 2 ** 26;
const BATCH = 256;
/** Limits on the hyperparameters' bias, and on the variance of the log ratio of their posterior to its approximation. */
const LIMITS = { field: 0.5, hyperparameter: 1 };

/** Normal offsets of the field, in the factor's order. Each serves two draws, with opposite signs. */
function mirroredOffsets({ factor }: Conditional, draws: number, random: RandomStream): Float64Array[] {
  const rows = factor.pattern.order.length;
  const cols = Math.ceil(draws / 2);
  const noise = { rows, cols, data: random.fillNormal(new Float64Array(rows * cols)) };
  solveSparseBackwardMany(factor, noise);
  const { data } = transpose(noise);
  return Array.from({ length: cols }, (_, s) => data.subarray(s * rows, (s + 1) * rows));
}

function addAt(into: Float64Array, coordinates: Int32Array, factor: number, values: Float64Array): void {
  for (let k = 0; k < coordinates.length; k++) into[coordinates[k]] += factor * values[k];
}

/** into = from + Σ changes · slopes, two slopes at a time. */
function carry(
  into: Float64Array,
  from: Float64Array,
  slopes: readonly Float64Array[],
  changes: Float64Array,
): void {
  into.set(from);
  for (let j = 0; j < slopes.length; j += 2) {
    const first = slopes[j];
    const second = slopes[j + 1] ?? first;
    const a = changes[j];
    const b = j + 1 < slopes.length ? changes[j + 1] : 0;
    for (let i = 0; i < into.length; i++) into[i] += a * first[i] + b * second[i];
  }
}

function adequacy(ofField: number, ofHyperparameters: number): Warning[] {
  if (ofField < LIMITS.field && ofHyperparameters < LIMITS.hyperparameter) return [];
  const evidence =
    ofField < LIMITS.field
      ? "the scales and other hyperparameters are far from normal"
      : "the data say too little about each effect for it to be near normal";
  return [
    warning(
      "poor-approximation",
      `The approximation is not close to the posterior: ${evidence}. Its intervals, and perhaps its means, may be wrong.`,
      "Check it with MCMC.",
      { options: ["method"] },
    ),
  ];
}

/**
 * Each draw has its own hyperparameters. Its field is normal with the covariance at the nearest node, and with the
 * node's mean carried linearly to the draw.
 */
export async function drawIntegrated(
  sites: readonly OpenSite[],
  marginal: Marginal,
  mode: MarginalMode,
  options: { readonly draws?: number; readonly seed?: number },
  { signal, report }: Run,
): Promise<Omit<PosteriorState, "model">> {
  const { inner, outer } = marginal;
  const variables = drawnVariables(sites);
  const width = widthOf(variables);
  const count = checkCount(
    "draws",
    options.draws ?? Math.max(250, Math.min(4000, Math.floor(USUAL_VALUES / width))),
  );
  const values = allocateDraws(count, width);
  const toRow = compile(
    trace({ position: [inner.length + outer.length] }, ({ position }) => ({
      row: atPosition(sites, position).row,
    })),
  );
  const random = randomStream(options.seed ?? 0, "laplace");
  const split = await fitSplitNormal(marginal, mode, signal);
  const affordable = Math.min(NODES.most, Math.floor(NODES.nanoseconds / marginal.nanoseconds));
  const nodes = [
    { z: new Float64Array(outer.length), loss: 0 },
    ...Array.from({ length: outer.length && Math.max(NODES.least, affordable) }, () =>
      drawSplitNormal(split, random),
    ),
  ].map((node) => ({ ...node, members: [] as Array<{ index: number; hyperparameters: Float64Array }> }));
  for (let index = 0; index < count; index++) {
    const { z } = drawSplitNormal(split, random);
    const distances = nodes.map((node) => dot(node.z, node.z) - 2 * dot(node.z, z));
    nodes[distances.indexOf(Math.min(...distances))].members.push({
      index,
      hyperparameters: displaced(mode, z),
    });
  }

  const sensitivities = marginal.sensitivities(mode.conditional);
  const position = mode.conditional.position.slice();
  const logRatios: number[] = [];
  for (const { z, loss, members } of nodes) {
    const found = marginal.conditional(mode.conditional.position, displaced(mode, z));
    logRatios.push(loss + mode.conditional.loss - (found?.loss ?? Infinity));
    const conditional = found ?? mode.conditional;
    const mean = marginal.mean(conditional, mode.ofDeterminant);
    const coordinates = conditional.factor.pattern.order.map((variable) => inner[variable]);
    for (let first = 0; first < members.length; first += BATCH) {
      await pause(signal);
      const some = members.slice(first, first + BATCH);
      const offsets = mirroredOffsets(conditional, some.length, random);
      for (const [s, { index, hyperparameters }] of some.entries()) {
        const changes = hyperparameters.map((value, j) => value - mean[outer[j]]);
        carry(position, mean, sensitivities, changes);
        addAt(position, coordinates, s % 2 === 0 ? 1 : -1, offsets[s >> 1]);
        toRow.run({ position }, { row: values.subarray(index * width, (index + 1) * width) });
      }
    }
    report(logRatios.length / nodes.length);
  }

  const { conditional, factor, losses, converged } = mode;
  const atMode = splitValues(variables, toRow.run({ position: conditional.position }).row);
  const logVolume = split.reduce(
    (sum, [below, above], i) => sum + Math.log((below + above) / 2 / factor.data[i * (outer.length + 1)]),
    (conditional.position.length / 2) * Math.log(2 * Math.PI),
  );
  // A node where the posterior has far less density than the approximation counts no more than one with little.
  const misfit = varianceOf(logRatios.map((each) => Math.max(each, -5)));
  const parameters = Object.fromEntries(sites.filter(isUnknown).map(({ name }) => [name, atMode[name]]));
  return {
    method: "laplace",
    chains: 1,
    values,
    statistics: [],
    members: [{ parameters, losses, converged }],
    logEvidence: logVolume - conditional.loss,
    warnings: converged
      ? adequacy(await hyperparameterBias(marginal, mode, signal), misfit)
      : [
          warning(
            "not-converged",
            "The search for the mode of the hyperparameters did not converge.",
            "Try stronger priors, another start, or MCMC.",
            { options: ["init", "method"] },
          ),
        ],
  };
}

// At a fixed point, the marginal likelihood has the same gradient in the likelihood's own parameters as the sum of the
// rows' log predictive densities under their cavities (Seeger 2005).

import { estimateNanoseconds } from "@covary/autodiff/internal";
import { randomStream } from "@covary/core";
import { indexRange, perObject } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { differentiated } from "../../../compilation/cache.ts";
import { latentOf } from "../../../model/likelihood-parameters.ts";
import { someRows } from "../../../observation/row-graphs.ts";
import { logPredictive, nodePlaces, tiltedShapes } from "../../../observation/tilted.ts";
import type { Criterion } from "../../learning.ts";
import type { Problem } from "../../method.ts";
import { withSums } from "../../weight-space/chunk-sums.ts";
import { type Approximation, knownOf, predictorsOf } from "./sweeps.ts";

const CHUNK = 128;
/** They sit on each tilted distribution already, so few will do. */
const NODES = 20;
/** About how many evaluations a search makes. */
const EVALUATIONS = 5;

const graphOf = perObject(({ model }: Problem) => {
  const latent = latentOf(model);
  const shapes = { ...tiltedShapes(latent, CHUNK), included: [CHUNK] };
  const graph = differentiated(
    model.set.trace(shapes, (inputs) => ({
      value: logPredictive(latent, inputs, NODES).dot(inputs.included),
    })),
  );
  return { graph, nanosecondsEach: estimateNanoseconds(graph) / CHUNK };
});

/** Minus that sum, from a sample of up to `size` rows. `share` is the share of the rows that are in it. */
export function withCavityLikelihood<T>(
  problem: Problem,
  approximation: Approximation,
  size: number,
  run: Run,
  work: (criterion: Criterion, share: number) => Promise<T>,
): Promise<T> {
  const { data, model, seed } = problem;
  const n = data.x.rows;
  const rows = n > size ? randomStream(seed, "cavities").permutation(n, size) : indexRange(n);
  const { mean, variance, known } = someRows(
    predictorsOf(problem, model.starts[0], data.x, knownOf(data), approximation.cavities),
    rows,
  );
  const y = { rows: rows.length, cols: 3, data: nodePlaces(data.y.data, approximation, rows) };
  const { graph, nanosecondsEach } = graphOf(problem);
  const source = { graphs: { graph }, tables: { mean, variance, known, y }, rows: rows.length };
  const share = rows.length / n;
  return withSums(source, (EVALUATIONS * rows.length * nanosecondsEach) / 1e6, run, (sumOver) =>
    work(async (parameters, gradient) => {
      const sums = await sumOver("graph", { parameters });
      gradient?.set(sums.gradient.map((partial) => -partial / share));
      return -sums.value[0] / share;
    }, share),
  );
}

import type { Traced } from "@covary/autodiff";
import { CovaryError, type Matrix, type RandomStream, zeros } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import type { Structure } from "../declare.ts";
import { noiseSize, rowsFrom, stepsOf } from "../generative/run-steps.ts";
import { gather, orderOf, spread } from "../linear/merge.ts";
import { changesOf, type Series } from "../series.ts";
import { compileOverSites, type Ensemble, forEachSet, type Values } from "./draws.ts";
import type { NewRows } from "./linear-predictions.ts";
import { addLogs } from "./normal-mixture.ts";

type Steps = Structure & { kind: "steps" };

/** A forecast's times must be the steps that follow the data. */
function checkFuture({ times }: Series, wanted: Float64Array): void {
  const steps = changesOf(times).sort();
  const [least, most] = [steps[0] ?? 0, steps.at(-1) ?? Infinity];
  if (
    changesOf(Float64Array.of(times[times.length - 1], ...wanted.toSorted())).every(
      (step) => step > 0.85 * least && step < 1.15 * most,
    )
  )
    return;
  throw new CovaryError(
    "invalid-data",
    "A step model predicts the steps that follow its data, with none left out. Give those times, or use forecast.",
  );
}

/** The training rows that are modelled, each given the values before it or none of them; or the steps that follow the data. */
export type StepRequest = NewRows | "past" | "none";

/** The simulated paths of a request. `order` has the requested row of each step. */
function pathsOf(ensemble: Ensemble, structure: Steps, series: Series, request: StepRequest) {
  const inputs = rowsFrom(series.inputs, structure.given);
  const values = series.outputs.data.subarray(structure.given);
  if (typeof request !== "string") checkFuture(series, request.times);
  if (typeof request !== "string" && inputs.cols > 0 && !request.inputs)
    throw new CovaryError("invalid-data", "The model needs its inputs. Give their columns with the times.");
  const order =
    typeof request === "string"
      ? Int32Array.from({ length: inputs.rows }, (_, i) => i)
      : orderOf(request.times);
  const shape = [order.length, noiseSize(structure)];
  return {
    order,
    shapes: { "[uniform": shape },
    outputs({ "[uniform": noise, "[probe": probe, ...sites }: Record<string, Traced>) {
      const steps = stepsOf(structure, sites);
      const first = steps.start(series);
      if (typeof request === "string")
        return steps.run(first, inputs, { noise, probe, values: request === "past" ? values : undefined })
          .outputs;
      const { memory } = steps.run(first, inputs, { values }).carry;
      return steps.run(memory, request.inputs ? takeRows(request.inputs, order) : inputs, { noise, probe })
        .outputs;
    },
    *withNoise(count: number, random: RandomStream): Generator<Values> {
      const sets = ensemble.values(count);
      for (let k = 0; k < count; k++)
        yield {
          ...sets[k % sets.length],
          "[uniform": random.fillUniform(new Float64Array(shape[0] * shape[1])),
        };
    },
  };
}

/** A row for each simulated path. */
export async function stepDraws(
  ensemble: Ensemble,
  structure: Steps,
  series: Series,
  request: StepRequest,
  count: number,
  random: RandomStream,
  run: Run,
): Promise<Matrix> {
  const { order, shapes, outputs, withNoise } = pathsOf(ensemble, structure, series, request);
  const draws = zeros(count, order.length);
  let row = 0;
  await forEachSet(
    structure,
    shapes,
    (inputs) => ({ draw: outputs(inputs).draw }),
    withNoise(count, random),
    run,
    ({ draw }) => {
      for (let i = 0; i < order.length; i++) draws.data[row * order.length + order[i]] = draw[i];
      row++;
    },
  );
  return draws;
}

/** The predictive log density of a value at each row: the step's own density, averaged over the paths that lead there. */
export function stepLogDensity(
  ensemble: Ensemble,
  structure: Steps,
  series: Series,
  request: StepRequest,
  count: number,
  random: RandomStream,
  values: Float64Array,
): Float64Array {
  const { order, shapes, outputs, withNoise } = pathsOf(ensemble, structure, series, request);
  const run = compileOverSites(structure, { ...shapes, "[probe": [order.length] }, (inputs) => ({
    logDensity: outputs(inputs).logDensity,
  }));
  const probe = gather(values, order, 1);
  const total = new Float64Array(order.length).fill(-Infinity);
  for (const set of withNoise(count, random)) addLogs(total, run({ ...set, "[probe": probe }).logDensity);
  return spread(total, order, order.length).map((value) => value - Math.log(count));
}

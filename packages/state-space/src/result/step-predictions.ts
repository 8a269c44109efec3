import type { Traced } from "@covary/autodiff";
import { CovaryError, type Matrix, type RandomStream, zeros } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import type { Structure } from "../declare.ts";
import { noiseSize, rowsFrom, stepsOf } from "../generative/run-steps.ts";
import { orderOf } from "../linear/merge.ts";
import { changesOf, type Series } from "../series.ts";
import { type Ensemble, forEachSet, type Values } from "./draws.ts";
import type { NewRows } from "./linear-predictions.ts";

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

/**
 * Draws at the training rows that are modelled, each given the values before it or none of them; or of the steps that
 * follow the data.
 */
export async function stepDraws(
  ensemble: Ensemble,
  structure: Steps,
  series: Series,
  requested: NewRows | "past" | "none",
  count: number,
  random: RandomStream,
  run: Run,
): Promise<Matrix> {
  const [inputs, values] = [
    rowsFrom(series.inputs, structure.given),
    series.outputs.data.subarray(structure.given),
  ];
  if (typeof requested !== "string") checkFuture(series, requested.times);
  if (typeof requested !== "string" && inputs.cols > 0 && !requested.inputs)
    throw new CovaryError("invalid-data", "The model needs its inputs. Give their columns with the times.");
  const order =
    typeof requested === "string"
      ? Int32Array.from({ length: inputs.rows }, (_, i) => i)
      : orderOf(requested.times);
  const shape = [order.length, noiseSize(structure)];
  const body = ({ "[uniform": noise, ...sites }: Record<string, Traced>): Record<string, Traced> => {
    const steps = stepsOf(structure, sites);
    const first = steps.start(series);
    if (typeof requested === "string")
      return {
        draw: steps.run(first, inputs, { noise, values: requested === "past" ? values : undefined }).outputs
          .draw,
      };
    return {
      draw: steps.run(
        steps.run(first, inputs, { values }).carry.memory,
        requested.inputs ? takeRows(requested.inputs, order) : inputs,
        { noise },
      ).outputs.draw,
    };
  };
  const sets = ensemble.values(count);
  function* withNoise(): Generator<Values> {
    for (let k = 0; k < count; k++)
      yield {
        ...sets[k % sets.length],
        "[uniform": random.fillUniform(new Float64Array(shape[0] * shape[1])),
      };
  }
  const draws = zeros(count, order.length);
  let row = 0;
  await forEachSet(structure, { "[uniform": shape }, body, withNoise(), run, ({ draw }) => {
    for (let i = 0; i < order.length; i++) draws.data[row * order.length + order[i]] = draw[i];
    row++;
  });
  return draws;
}

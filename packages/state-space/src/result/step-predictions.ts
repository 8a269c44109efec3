import type { Traced } from "@covary/autodiff";
import { CovaryError, type Matrix, type RandomStream, zeros } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import type { Structure } from "../declare.ts";
import { noiseSize, rowsFrom, stepsOf } from "../generative/run-steps.ts";
import type { Stepped } from "../generative/stepped.ts";
import { gather, spread } from "../linear/merge.ts";
import { compileOverSites, type Ensemble, forEachSet, type Values } from "./draws.ts";
import type { NewRows } from "./engine.ts";
import { addLogs } from "./mixture.ts";

type Steps = Structure & { kind: "steps" };

/** The training rows that are modelled, each given the values before it or none of them; or the steps that follow the data. */
export type StepRequest = NewRows | "past" | "none";

/** Steps beyond this many are refused, since each path takes them all. */
const FARTHEST = 1e6;

/** The steps that a request takes: a row of `inputs` each, starting at the step `from`. `picked` has the step of each requested row. */
function planOf({ given }: Steps, { series, rows, stepsAhead }: Stepped, request: StepRequest) {
  if (typeof request === "string")
    return {
      from: given,
      inputs: rowsFrom(series.inputs, given),
      picked: rows.filter((row) => row >= given).map((row) => row - given),
    };
  const steps = stepsAhead(request.times);
  const ahead = (steps?.reduce((a, b) => Math.max(a, b)) ?? Infinity) + 1;
  const { cols } = series.inputs;
  if (!steps || ahead > (cols > 0 ? steps.length : Math.max(FARTHEST, steps.length)))
    throw new CovaryError(
      "invalid-data",
      `A step model predicts the steps that follow its data${cols > 0 ? ", with none left out" : ""}. Give those times, or use forecast.`,
    );
  if (cols > 0 && !request.inputs)
    throw new CovaryError("invalid-data", "The model needs its inputs. Give their columns with the times.");
  const from = series.outputs.data.findLastIndex(Number.isFinite) + 1;
  const own = rowsFrom(series.inputs, from);
  const data = new Float64Array((own.rows + ahead) * cols);
  data.set(own.data);
  if (request.inputs && cols > 0) data.set(spread(request.inputs.data, steps, ahead), own.data.length);
  return {
    from,
    inputs: { rows: own.rows + ahead, cols, data },
    picked: steps.map((step) => step + own.rows),
  };
}

/** The simulated paths of a request. */
function pathsOf(ensemble: Ensemble, structure: Steps, stepped: Stepped, request: StepRequest) {
  const { series } = stepped;
  const { from, inputs, picked } = planOf(structure, stepped, request);
  const shape = [inputs.rows, noiseSize(structure)];
  return {
    picked,
    length: inputs.rows,
    shapes: { "[uniform": shape },
    outputs({ "[uniform": noise, "[probe": probe, ...sites }: Record<string, Traced>) {
      const steps = stepsOf(structure, sites);
      const first = steps.start(series);
      const values = series.outputs.data.subarray(structure.given);
      if (typeof request === "string")
        return steps.run(first, inputs, { noise, probe, values: request === "past" ? values : undefined })
          .outputs;
      const seen = takeRows(series.inputs, indexRange(from).subarray(structure.given));
      const { memory } = steps.run(first, seen, { values: values.subarray(0, seen.rows) }).carry;
      return steps.run(memory, inputs, { noise, probe }).outputs;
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
  stepped: Stepped,
  request: StepRequest,
  count: number,
  random: RandomStream,
  run: Run,
): Promise<Matrix> {
  const { picked, shapes, outputs, withNoise } = pathsOf(ensemble, structure, stepped, request);
  const draws = zeros(count, picked.length);
  let row = 0;
  await forEachSet(
    structure,
    shapes,
    (inputs) => ({ draw: outputs(inputs).draw }),
    withNoise(count, random),
    run,
    ({ draw }) => {
      for (let i = 0; i < picked.length; i++) draws.data[row * picked.length + i] = draw[picked[i]];
      row++;
    },
  );
  return draws;
}

/** The predictive log density of a value at each row: the step's own density, averaged over the paths that lead there. */
export function stepLogDensity(
  ensemble: Ensemble,
  structure: Steps,
  stepped: Stepped,
  request: StepRequest,
  count: number,
  random: RandomStream,
  values: Float64Array,
): Float64Array {
  const { picked, length, shapes, outputs, withNoise } = pathsOf(ensemble, structure, stepped, request);
  const run = compileOverSites(structure, { ...shapes, "[probe": [length] }, (inputs) => ({
    logDensity: outputs(inputs).logDensity,
  }));
  const probe = spread(values, picked, length, values[0]);
  const total = new Float64Array(length).fill(-Infinity);
  for (const set of withNoise(count, random)) addLogs(total, run({ ...set, "[probe": probe }).logDensity);
  return gather(total, picked, 1).map((value) => value - Math.log(count));
}

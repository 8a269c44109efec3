import { concat, matmul, scan, stack, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix } from "@covary/core";
import { indexList } from "@covary/core/internal";
import { column, compress, filled } from "./matrices.ts";
import type { System, Transition } from "./system.ts";

/** The rows that a filter runs over. */
export interface Timeline {
  readonly times: Float64Array;
  /** By row, output and series. Several series share the covariances. A value that is missing must still be finite. */
  readonly values: Traced;
  /** By row and output, 1 where there is a value. Without it, there always is. */
  readonly present?: Traced;
  /** By row and output, in place of the system's own. */
  readonly noiseSd?: Traced;
  readonly inputs?: Matrix;
  readonly hold?: "zero" | "first";
}

type Row = Record<string, Traced>;

/** A gradient or a smoother keeps a factor for each row, and these must fit in memory. */
const MOST_ENTRIES = 6e7;

export function checkSize(rows: number, states: number): void {
  if (rows * (states + 2) ** 2 > MOST_ENTRIES)
    throw new CovaryError(
      "too-large",
      `With ${states} states, the limit is ${Math.floor(MOST_ENTRIES / (states + 2) ** 2)} rows, and there are ${rows}. Use a smaller model, or fewer harmonics.`,
    );
}

/** The step after each row. Few distinct steps are worked out once each, and many inside the loop, where they take no memory. */
export function transitionsOf(system: System, times: Float64Array): { over: Row; at(row: Row): Transition } {
  const last = times.length - 1;
  const steps = times.map((time, i) => (i < last ? times[i + 1] - time : last > 0 ? time - times[i - 1] : 1));
  const rounding = 4 * Number.EPSILON * Math.max(-times[0], times[last]);
  const distinct = [steps[0]];
  const indices = new Map<number, number>([[0, 0]]);
  const index = new Float64Array(steps.length);
  for (let i = 0; i <= last; i++) {
    const key = Math.round((steps[i] - steps[0]) / rounding) || 0;
    if (!indices.has(key)) indices.set(key, distinct.push(steps[i]) - 1);
    if (distinct.length > 1 + Math.min(1000, last / 4))
      return { over: { step: toTraced(steps) }, at: (row) => system.transition(row.step) };
    index[i] = indices.get(key) ?? 0;
  }
  if (distinct.length === 1) {
    const only = system.transition(toTraced(steps[0]));
    return { over: {}, at: () => only };
  }
  const { outputs } = scan({ initial: { count: 0 }, over: { step: distinct } }, (carry, { step }) => ({
    carry,
    outputs: Object.fromEntries(Object.entries(system.transition(step)).filter(([, value]) => value)),
  }));
  return {
    over: Object.fromEntries(
      Object.entries<Traced>(outputs).map(([name, table]) => [name, table.take(index)]),
    ),
    at: ({ matrix, held, sloped, factor, weights }) => ({ matrix, held, sloped, factor, weights }),
  };
}

function slopesOf({ rows, cols, data }: Matrix, times: Float64Array): Matrix {
  const slopeAt = (value: number, at: number): number => {
    const i = Math.floor(at / cols);
    return times[i + 1] > times[i] ? (data[at + cols] - value) / (times[i + 1] - times[i]) : 0;
  };
  return { rows, cols, data: data.map(slopeAt) };
}

/** What a loop over the rows reads, and how a row moves the mean and what it adds to the outputs. */
export function passOver(
  system: System,
  { times, inputs, hold }: Pick<Timeline, "times" | "inputs" | "hold">,
) {
  const { over, at } = transitionsOf(system, times);
  if (inputs) over.input = toTraced(inputs);
  if (inputs && hold === "first") over.slope = toTraced(slopesOf(inputs, times));
  const effect = (gain: Traced | undefined, values: Traced | undefined): Traced | number =>
    gain && values ? column(matmul(gain, values)) : 0;
  return {
    over,
    at,
    added: (row: Row): Traced => column(system.offset).add(effect(system.feedthrough, row.input)),
    moved: ({ matrix, held, sloped }: Transition, mean: Traced, row: Row): Traced =>
      matmul(matrix, mean).add(effect(held, row.input)).add(effect(sloped, row.slope)),
  };
}

/** Each has a row per row. `errors` (by output and series), `variances` and `gains` are of each output given the rows and the outputs before it. */
export type Filtered = Record<
  "errors" | "variances" | "gains" | "mean" | "factor" | "weights" | "aheadMean" | "aheadFactor",
  Traced
>;

/** The square-root Kalman filter: Potter's update, an output at a time, and then Thornton's prediction. */
export function filter(system: System, line: Timeline): Filtered {
  const [[outputs, size], [rows, , series]] = [system.observe.shape, line.values.shape];
  checkSize(rows, size);
  const pass = passOver(system, line);
  const over: Row = {
    ...pass.over,
    values: line.values,
    ...(line.present && { present: line.present }),
    ...(line.noiseSd && { noiseSd: line.noiseSd }),
  };
  const initial = {
    mean: column(system.mean).add(filled(0, size, series)),
    factor: system.factor,
    weights: system.weights,
  };
  return scan({ initial, over }, (ahead, row) => {
    let { mean, factor } = ahead;
    const targets = row.values.sub(pass.added(row));
    const updates = indexList(outputs).map((j) => {
      const [observe, sd, present] = [
        column(system.observe.at(j)),
        (row.noiseSd ?? system.noiseSd).at(j),
        row.present?.at(j) ?? 1,
      ];
      const loading = factor.mul(observe).sum(0);
      const weighted = loading.mul(ahead.weights);
      const variance = weighted.dot(loading).add(sd.square());
      const [covariance, error] = [
        column(factor.mul(weighted).sum(1).mul(present)),
        targets.at(j).sub(mean.mul(observe).sum(0)),
      ];
      const gain = covariance.div(variance);
      mean = mean.add(gain.mul(error));
      factor = factor.sub(covariance.div(variance.add(variance.sqrt().mul(sd.abs()))).mul(loading));
      return { error, variance, gain: gain.reshape([size]) };
    });
    const next = pass.at(row);
    const all = (name: "error" | "variance" | "gain"): Traced => stack(updates.map((update) => update[name]));
    return {
      carry: {
        mean: pass.moved(next, mean, row),
        ...compress({
          factor: concat([matmul(next.matrix, factor), next.factor], 1),
          weights: concat([ahead.weights, next.weights]),
        }),
      },
      outputs: {
        errors: all("error"),
        variances: all("variance"),
        gains: all("gain"),
        mean,
        factor,
        weights: ahead.weights,
        aheadMean: ahead.mean,
        aheadFactor: ahead.factor,
      },
    };
  }).outputs;
}

/** A term for each row, of one series. */
export function logLikelihoods({ errors, variances }: Filtered, { present }: Timeline): Traced {
  const terms = errors
    .reshape(variances.shape)
    .square()
    .div(variances)
    .add(variances.log())
    .add(Math.log(2 * Math.PI));
  return terms
    .mul(present ?? 1)
    .sum(1)
    .mul(-0.5);
}

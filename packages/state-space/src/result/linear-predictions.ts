import { matmul, type Traced } from "@covary/autodiff";
import { openGraph } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, type RandomStream, zeros } from "@covary/core";
import type { Run } from "@covary/parallel";
import { type Structure, timelineOf } from "../declare.ts";
import { filter } from "../linear/filter.ts";
import { filled } from "../linear/matrices.ts";
import { gather, merge, spread } from "../linear/merge.ts";
import { paths, project, smooth } from "../linear/smoother.ts";
import { type System, systemOf } from "../linear/system.ts";
import type { Series } from "../series.ts";
import { type Ensemble, forEachSet, type Values } from "./draws.ts";
import type { Given, NewRows } from "./engine.ts";

type Linear = Structure & { kind: "linear" };

/** The series with the new times among its rows. Inputs that are not given follow the model's hold. */
export function extended(
  series: Series,
  { hold, stationary }: Linear,
  wanted: NewRows,
): { series: Series; requested: Int32Array } {
  const { times, known, asked: requested } = merge(series.times, wanted.times);
  const [rows, { cols }] = [times.length, series.inputs];
  if (known[0] > 0 && !stationary)
    throw new CovaryError(
      "invalid-data",
      "The model's first state is that of its first row, so it has none for an earlier time. Leave those times out.",
    );
  if (cols > 0 && !wanted.inputs && known[known.length - 1] < rows - 1)
    throw new CovaryError(
      "invalid-data",
      "Beyond the data, the model needs its inputs. Give their columns with the times.",
    );
  const data =
    wanted.inputs && cols > 0 ? spread(wanted.inputs.data, requested, rows) : new Float64Array(rows * cols);
  for (let i = 0; i < known.length && cols > 0; i++) {
    for (let row = known[i]; row === known[i] || (!wanted.inputs && row < known[i + 1]); row++) {
      const share =
        hold === "first" && row > known[i]
          ? (times[row] - series.times[i]) / (series.times[i + 1] - series.times[i])
          : 0;
      for (let j = 0, at = i * cols; j < cols; j++, at++)
        data[row * cols + j] =
          series.inputs.data[at] * (1 - share) + (share > 0 ? share * series.inputs.data[at + cols] : 0);
    }
  }
  return {
    requested,
    series: {
      times,
      inputs: { rows, cols, data },
      outputs: {
        rows,
        cols: series.outputs.cols,
        data: spread(series.outputs.data, known, rows, Number.NaN),
      },
    },
  };
}

const addedTo = ({ offset, feedthrough }: System, inputs: Matrix): Traced =>
  offset.add(feedthrough ? matmul(inputs, feedthrough.transpose()) : 0);

/** A posterior predictive is the mixture of the normals at this many draws. */
const MIXED = 200;

/** The mean and the variance at each of the `requested` rows, of the states, the outputs, or the outputs with their noise. `visit` sees those of each draw. */
export async function linearMoments(
  ensemble: Ensemble,
  structure: Linear,
  { series, requested }: ReturnType<typeof extended>,
  what: "states" | "latent" | "observed",
  given: Given,
  run: Run,
  visit?: (means: Float64Array, variances: Float64Array) => void,
): Promise<{ mean: Float64Array; variance: Float64Array }> {
  const width = what === "states" ? structure.states.length : series.outputs.cols;
  const body = (sites: Record<string, Traced>): Record<string, Traced> => {
    const system = systemOf(structure.graph, sites);
    const whole = timelineOf(series, structure.hold);
    const line =
      given === "none" ? { ...whole, present: filled(0, series.outputs.rows, series.outputs.cols) } : whole;
    const [filtered, readout] = [filter(system, line), what === "states" ? system.readout : system.observe];
    const state =
      given === "past"
        ? { mean: filtered.aheadMean, factor: filtered.aheadFactor }
        : { mean: filtered.mean, factor: filtered.factor };
    const { mean, variance } =
      given === "all"
        ? smooth(system, line, filtered, readout)
        : project({ ...state, weights: filtered.weights }, readout);
    return {
      mean: mean.reshape(variance.shape).add(what === "states" ? 0 : addedTo(system, series.inputs)),
      variance: variance.add(what === "observed" ? system.noiseSd.square() : 0),
    };
  };
  const [mean, variance] = [0, 1].map(() => new Float64Array(requested.length * width));
  let count = 0;
  await forEachSet(structure, {}, body, ensemble.values(MIXED), run, (results) => {
    const [means, variances] = [
      gather(results.mean, requested, width),
      gather(results.variance, requested, width),
    ];
    visit?.(means, variances);
    count++;
    for (let i = 0; i < mean.length; i++) {
      const gap = means[i] - mean[i];
      mean[i] += gap / count;
      variance[i] += (variances[i] + gap * (means[i] - mean[i]) - variance[i]) / count;
    }
  });
  return { mean, variance };
}

/** Draws of the outputs at the `requested` rows. Given all the data, a draw from the model is corrected by smoothing its residuals (the simulation smoother). */
export async function linearDraws(
  ensemble: Ensemble,
  structure: Linear,
  { series, requested }: ReturnType<typeof extended>,
  given: Given,
  count: number,
  random: RandomStream,
  run: Run,
): Promise<Matrix> {
  if (given !== "all" && given !== "none")
    throw new CovaryError(
      "invalid-option",
      'Joint draws of a linear model are given "all" or "none" of the data. Use predict for the others.',
    );
  const { rows, cols } = series.outputs;
  const [size] = openGraph(structure.graph).outputs.mean.shape;
  const body = (inputs: Record<string, Traced>): Record<string, Traced> => {
    const [system, line] = [systemOf(structure.graph, inputs), timelineOf(series, structure.hold)];
    const noise = (k: number): Traced => inputs["[noise"].at(k).mul(system.noiseSd);
    const path = paths(system, line, inputs["[shocks"], system.observe)
      .reshape([rows, cols])
      .add(addedTo(system, series.inputs));
    if (given === "none") return { draw: path.add(noise(0)) };
    const centred = { ...system, mean: filled(0, size), offset: filled(0, cols) };
    const left = {
      ...line,
      inputs: undefined,
      values: line.values.sub(path.add(noise(1)).reshape([rows, cols, 1])),
    };
    return {
      draw: path
        .add(smooth(centred, left, filter(centred, left), system.observe).mean.reshape([rows, cols]))
        .add(noise(0)),
    };
  };
  const sets = ensemble.values(count);
  function* withNoise(): Generator<Values> {
    for (let k = 0; k < count; k++)
      yield {
        ...sets[k % sets.length],
        "[shocks": random.fillNormal(new Float64Array(rows * size)),
        "[noise": random.fillNormal(new Float64Array(2 * rows * cols)),
      };
  }
  const draws = zeros(count, requested.length * cols);
  let row = 0;
  await forEachSet(
    structure,
    { "[shocks": [rows, size, 1], "[noise": [2, rows, cols] },
    body,
    withNoise(),
    run,
    ({ draw }) => draws.data.set(gather(draw, requested, cols), row++ * draws.cols),
  );
  return draws;
}

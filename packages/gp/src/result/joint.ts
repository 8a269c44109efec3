import { CovaryError, type Matrix, type RandomStream, randomStream, zeros } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { gamma } from "@covary/distributions";
import { jitteredCholesky, multiply } from "@covary/linalg";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { entryOf } from "../model.ts";
import { checkJointSize } from "../projection/posterior.ts";
import { decode } from "../table/layout.ts";
import { blockOf } from "../trend.ts";
import { blendInGaps, momentsOf, processesOf } from "./latent.ts";
import { runOnRows } from "./observation.ts";
import { drawGraph } from "./observed.ts";
import { columnFor, widthOf } from "./predict.ts";
import type { Question } from "./question.ts";
import type { FitRecord, Process } from "./record.ts";

/** 2 GiB of doubles. */
const MAX_VALUES = 2 ** 28;

/**
 * One process at all the points together. The trend's uncertainty adds `loadings` times its transpose to the
 * covariance. In a gap, deviations are stretched to the variance of the blend, so that draws agree with `predict`.
 */
async function jointOf(
  record: FitRecord,
  process: Process,
  { x, term, target, addedNoise }: Question,
  run: Run,
) {
  const { responses } = record.data;
  const own = await momentsOf(record, process, x, portion(run, 0, 0.2), term);
  const { mean, variance } =
    term === undefined ? await blendInGaps(record, x, own, portion(run, 0.2, 0.3)) : own;
  const { covariance } = process.posterior.trend;
  const size = own.errors.cols - responses;
  const root = covariance.some(Boolean)
    ? jitteredCholesky({ rows: size, cols: size, data: covariance }).factor
    : undefined;
  const noisy = target === "observation" && !record.observation;
  return {
    mean,
    joint: await process.posterior.joint(x, portion(run, 0.3, 1), term),
    loadings: root
      ? multiply(blockOf(own.errors, [0, x.rows], [responses, own.errors.cols]), root)
      : zeros(x.rows, 1),
    stretch: Float64Array.from({ length: x.rows }, (_, i) =>
      record.gaps && own.variance[i] > 0 ? Math.sqrt(variance[i] / own.variance[i]) : 1,
    ),
    noise: Float64Array.from({ length: x.rows }, (_, i) =>
      noisy ? entryOf(own.noise, i) + entryOf(addedNoise, i) : 0,
    ),
  };
}

/** For each entry of the answer: where it is among the GP's values, and its output. */
function entriesOf(
  record: FitRecord,
  question: Question,
): {
  count: number;
  place(entry: number): number;
  output(entry: number): FitRecord["layout"]["outputs"][number];
} {
  const { outputs, x } = question;
  const total = x.rows * record.data.responses;
  const output = (entry: number) => record.layout.outputs[outputs[entry % outputs.length]];
  if (record.observation) return { count: total, place: (entry) => entry, output };
  const cols = widthOf(record, question);
  return {
    count: (total / cols) * outputs.length,
    place: (entry) =>
      Math.floor(entry / outputs.length) * cols + columnFor(record, question, entry % outputs.length),
    output,
  };
}

export async function covarianceAt(record: FitRecord, question: Question, run: Run): Promise<Matrix> {
  if (record.observation && question.target !== "latent")
    throw new CovaryError(
      "unsupported",
      "With a likelihood, only the latent values have a covariance here. Add latent: true, or use draws.",
    );
  const { responses } = record.data;
  const { count, place, output } = entriesOf(record, question);
  checkJointSize(count);
  const result = zeros(count, count);
  if (count === 0) return result;
  const processes = processesOf(record);
  const means = zeros(processes.length, count);
  const places = Int32Array.from({ length: count }, (_, entry) => place(entry));
  for (const [s, process] of processes.entries()) {
    const { mean, joint, loadings, stretch, noise } = await jointOf(
      record,
      process(),
      question,
      portion(run, s / processes.length, (s + 1) / processes.length),
    );
    means.data.set(
      Float64Array.from(places, (at) => mean[at]),
      s * count,
    );
    const ofTrend = multiply(loadings, loadings, { transposeB: true }).data;
    for (let r = 0; r < responses; r++) {
      const entries = [...places.keys()].filter((entry) => places[entry] % responses === r);
      const own = entries.length > 0 ? joint.covariance(r).data : ofTrend;
      for (const a of entries) {
        const i = Math.floor(places[a] / responses);
        for (const b of entries) {
          const j = Math.floor(places[b] / responses);
          result.data[a * count + b] +=
            (own[i * noise.length + j] + ofTrend[i * noise.length + j]) * stretch[i] * stretch[j] +
            (i === j ? noise[i] : 0);
        }
      }
    }
  }
  const centre = columnMoments(means).mean;
  const centred = { ...means, data: means.data.map((value, at) => value - centre[at % count]) };
  const between = processes.length > 1 ? multiply(centred, centred, { transposeA: true }).data : undefined;
  const { tails } = record.main.posterior;
  const factor =
    ((tails ? (tails.factor * tails.nu) / (tails.nu - 2) : 1) * (record.classes?.gain ?? 1) ** 2) /
    processes.length;
  const scales = Float64Array.from(places, (_, entry) => output(entry).scale);
  for (let at = 0; at < result.data.length; at++)
    result.data[at] =
      (result.data[at] + (between?.[at] ?? 0)) * factor * scales[at % count] * scales[Math.floor(at / count)];
  return result;
}

/** Draws of one process, a row each, with the GP's values side by side. */
async function drawProcess(
  record: FitRecord,
  process: Process,
  question: Question,
  count: number,
  random: RandomStream,
  run: Run,
): Promise<Matrix> {
  const { responses } = record.data;
  const { mean, joint, loadings, stretch, noise } = await jointOf(record, process, question, run);
  const { tails } = process.posterior;
  const widths = tails
    ? gamma(tails.nu / 2, tails.nu / 2)
        .draw(random, [count])
        .map((value) => Math.sqrt(tails.factor / value))
    : new Float64Array(count).fill(1);
  const draws = zeros(count, mean.length);
  for (let r = 0; r < responses; r++) {
    const own = joint.deviations(r, count, random).data;
    const ofTrend = multiply(loadings, {
      rows: loadings.cols,
      cols: count,
      data: random.fillNormal(new Float64Array(loadings.cols * count)),
    }).data;
    for (let i = 0; i < noise.length; i++) {
      for (let s = 0, at = i * count; s < count; s++, at++) {
        const deviation =
          (own[at] + ofTrend[at]) * stretch[i] + (noise[i] > 0 ? Math.sqrt(noise[i]) * random.normal() : 0);
        draws.data[s * mean.length + i * responses + r] = mean[i * responses + r] + widths[s] * deviation;
      }
    }
  }
  return draws;
}

export async function drawAt(
  record: FitRecord,
  question: Question,
  count: number,
  seed: number,
  run: Run,
): Promise<Matrix> {
  const { observation, data, main } = record;
  const { x, target, term, known } = question;
  const entries = entriesOf(record, question);
  if (entries.count * count > MAX_VALUES)
    throw new CovaryError(
      "too-large",
      `${count} draws of ${entries.count} values are more than the limit of ${MAX_VALUES} in all. Take fewer at a time.`,
    );
  const result = zeros(count, observation && target === "observation" ? x.rows : entries.count);
  const random = randomStream(seed, "draws");
  const all = processesOf(record);
  const order = random.permutation(all.length, count);
  for (let k = 0; k < order.length && x.rows > 0; k++) {
    const own = await drawProcess(
      record,
      all[order[k]](),
      question,
      Math.ceil((count - k) / order.length),
      random,
      portion(run, k / order.length, (k + 1) / order.length),
    );
    for (let s = 0; s < own.rows; s++) {
      const values = own.data.subarray(s * own.cols, (s + 1) * own.cols);
      const into = result.data.subarray((s * order.length + k) * result.cols);
      if (observation) {
        const mean = {
          rows: x.rows,
          cols: data.responses,
          data: values.map((value) => value * (record.classes?.gain ?? 1)),
        };
        const predictors = { mean, variance: mean, known, parameters: main.parameters };
        if (target === "latent") into.set(mean.data);
        else
          into.set(
            (target === "expected"
              ? runOnRows(observation.expected, predictors)
              : runOnRows(drawGraph(observation), predictors, undefined, random.fillUniform)
            ).data,
          );
        continue;
      }
      for (let entry = 0; entry < result.cols; entry++) {
        const output = entries.output(entry);
        const value = values[entries.place(entry)] * output.scale;
        into[entry] = term === undefined ? decode(output, value + output.centre) : value;
      }
    }
  }
  run.report(1);
  return result;
}

import type { RandomStream } from "@covary/core";
import { firstFrom } from "../data/windows.ts";
import type { Draw, Formulas } from "../result/formulas.ts";

const CELLS = 1024;

const exponential = (random: RandomStream): number => -Math.log1p(-random.uniform());

/** Inverts the integral of the rate, which needs no bound on the rate. It stops after `most` + 1 events. */
function poissonTimes(
  formulas: Formulas,
  draw: Draw,
  [start, end]: readonly number[],
  most: number,
  random: RandomStream,
): number[] {
  const cells = Math.min(2 ** 18, Math.max(CELLS, Math.ceil((end - start) / formulas.traces.step)));
  const edges = Float64Array.from({ length: cells + 1 }, (_, k) =>
    k === cells ? end : start + ((end - start) * k) / cells,
  );
  const totals = formulas.integrator(edges.subarray(0, cells), edges.subarray(1))(draw);
  for (let k = 1; k < cells; k++) totals[k] += totals[k - 1];
  const targets: number[] = [];
  for (
    let at = exponential(random);
    at < totals[cells - 1] && targets.length <= most;
    at += exponential(random)
  )
    targets.push(at);
  const cellIndices = targets.map((target) => firstFrom(totals, target));
  const from = Float64Array.from(cellIndices, (k) => edges[k]);
  const times = from.slice();
  for (let halvings = 1; halvings <= 30 && times.length > 0; halvings++) {
    const width = (end - start) / cells / 2 ** halvings;
    const reached = formulas.integrator(
      from,
      times.map((time) => time + width),
    )(draw);
    for (const [i, k] of cellIndices.entries())
      if ((totals[k - 1] ?? 0) + reached[i] < targets[i]) times[i] += width;
  }
  return [...times];
}

/** Solves for each gap by Newton's method, kept inside a bracket. */
function hazardTimes(
  formulas: Formulas,
  draw: Draw,
  [start, end]: readonly number[],
  most: number,
  random: RandomStream,
): number[] {
  const times: number[] = [];
  for (let now = start, memory = 0, gap = (end - start) / CELLS; times.length <= most; times.push(now)) {
    const at = (output: string, elapsed: number): number => formulas.at(output, draw, { elapsed, memory })[0];
    const target = exponential(random);
    let [low, high] = [0, end - now];
    if (at("hazardIntegral", high) < target) break;
    gap = Math.min(gap, high);
    for (let step = 0; step < 200; step++) {
      const integral = at("hazardIntegral", gap);
      if (Math.abs(integral - target) <= 1e-10 * target) break;
      [low, high] = integral < target ? [gap, high] : [low, gap];
      const next = gap * (target / integral) ** (integral / (gap * at("hazard", gap)));
      gap = next > low && next < high ? next : (low + high) / 2;
    }
    now += gap;
    if (formulas.has("remembered")) memory = at("remembered", gap);
  }
  return times;
}

export const eventTimes: typeof poissonTimes = (formulas, ...rest) =>
  (formulas.has("hazard") ? hazardTimes : poissonTimes)(formulas, ...rest);

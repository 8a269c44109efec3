import { applyGraph, inputShapes, scan, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix } from "@covary/core";
import { filled } from "../linear/matrices.ts";
import { changesOf, type Series } from "../series.ts";
import { ARGUMENTS, type StepGraph } from "./step-model.ts";

export const noiseSize = ({ graph }: StepGraph): number => inputShapes(graph)[ARGUMENTS.noise][0];

/** Steps count rows, so the rows must be complete and evenly spaced. Months and years, and weekdays, are even enough. */
export function checkSteps({ times, outputs }: Series, given: number, name: string): void {
  const steps = changesOf(times).sort();
  const usual = steps[steps.length >> 1];
  if (
    outputs.data.some(Number.isNaN) ||
    steps[0] < usual / 2 ||
    steps[0] === 0 ||
    steps[steps.length - 1] > 5.5 * usual
  )
    throw new CovaryError(
      "invalid-data",
      `A step model needs a value of "${name}" at every step, but some are missing, repeated or far apart. Use a GP or a linear model, which take any times.`,
    );
  if (times.length <= given)
    throw new CovaryError(
      "invalid-data",
      `The model has ${given} lags, but there are only ${times.length} rows. Give more.`,
    );
}

/** The step's graph at some values of its sites. */
export function stepsOf({ graph, given }: StepGraph, sites: Readonly<Record<string, Traced>>) {
  const blank = Object.fromEntries(
    Object.values(ARGUMENTS).map((name) => [name, filled(0.5, ...inputShapes(graph)[name])]),
  );
  const at = (args: Partial<Record<keyof typeof ARGUMENTS, Traced>>): Record<string, Traced> =>
    applyGraph(graph, {
      ...sites,
      ...blank,
      ...Object.fromEntries(
        Object.entries(args).flatMap(([name, value]) => (value ? [[`[${name}`, value]] : [])),
      ),
    });
  const { first } = at({});
  return {
    /** The memory before the first row that is modelled. */
    start: ({ outputs }: Series): Traced =>
      first.add(
        new Float64Array(first.shape[0]).map((_, k) => (k < given ? outputs.data[given - 1 - k] : 0)),
      ),
    /** Feeds back the `values`, or else its own draws from the `noise`. Each has a row per step. The `logDensity` is that of what is fed back, or else of the `probe`. */
    run(memory: Traced, inputs: Matrix, fed: { values?: Float64Array; noise?: Traced; probe?: Traced }) {
      const over: Record<string, Traced> = {
        ...(inputs.cols > 0 && { inputs: toTraced(inputs) }),
        ...(fed.values && { value: toTraced(fed.values) }),
        ...(fed.noise && { noise: fed.noise }),
        ...(fed.probe && { probe: fed.probe }),
      };
      return scan({ initial: { memory }, over }, (carry, { probe, ...row }) => {
        const { draw } = at({ ...carry, ...row });
        const fedBack = at({ ...carry, ...row, value: row.value ?? draw });
        const { logDensity } = probe ? at({ ...carry, ...row, value: probe }) : fedBack;
        return {
          carry: { memory: fedBack.next },
          outputs: { logDensity, draw: fed.noise ? draw : logDensity },
        };
      });
    },
  };
}

export const rowsFrom = ({ rows, cols, data }: Matrix, first: number): Matrix => ({
  rows: rows - first,
  cols,
  data: data.subarray(first * cols),
});

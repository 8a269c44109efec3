import { applyGraph, inputShapes, scan, type Traced, toTraced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { bridged } from "../forecasting/decompose.ts";
import { filled } from "../linear/matrices.ts";
import type { Series } from "../series.ts";
import { ARGUMENTS, type StepGraph } from "./step-model.ts";

export const noiseSize = ({ graph }: StepGraph): number => inputShapes(graph)[ARGUMENTS.noise][0];

/** As noise, it gives the median. At exactly ½, the quantile of Student's t has no gradient. */
const MIDDLE = 0.5 + 1e-7;

/** The step's graph at some values of its sites. */
export function stepsOf({ graph, given }: StepGraph, sites: Readonly<Record<string, Traced>>) {
  const blank = Object.fromEntries(
    Object.values(ARGUMENTS).map((name) => [name, filled(MIDDLE, ...inputShapes(graph)[name])]),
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
    start({ outputs }: Series): Traced {
      const lags = bridged(outputs.data);
      return first.add(new Float64Array(first.shape[0]).map((_, k) => (k < given ? lags[given - 1 - k] : 0)));
    },
    /**
     * Feeds back the `values`. Where there is none it feeds back its own draw from the `noise`, or with no noise its
     * median. Each has a row per step. The `logDensity` is that of what is fed back, or else of the `probe`.
     */
    run(memory: Traced, inputs: Matrix, fed: { values?: Float64Array; noise?: Traced; probe?: Traced }) {
      const over: Record<string, Traced> = {
        ...(inputs.cols > 0 && { inputs: toTraced(inputs) }),
        ...(fed.values && { value: toTraced(fed.values.map((value) => (Number.isNaN(value) ? 0 : value))) }),
        ...(fed.values?.some(Number.isNaN) && {
          lacks: toTraced(fed.values.map((value) => Number(Number.isNaN(value)))),
        }),
        ...(fed.noise && { noise: fed.noise }),
        ...(fed.probe && { probe: fed.probe }),
      };
      return scan({ initial: { memory }, over }, (carry, { probe, lacks, ...row }) => {
        const { draw } = at({ ...carry, ...row });
        const fedBack = at({
          ...carry,
          ...row,
          value: lacks ? row.value.add(draw.mul(lacks)) : (row.value ?? draw),
        });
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

import { inputShapes, parseGraph } from "@covary/autodiff";
import { sameShape } from "@covary/autodiff/internal";
import { decodeModelFile, encodeModelFile, type Warning } from "@covary/core";
import { damagedModelFile, readModelFile } from "@covary/core/internal";
import { loadPosterior, type Posterior } from "@covary/inference";
import * as v from "valibot";
import { argumentShapes, type Traces } from "./formulas.ts";

const KIND = "point-process";

export interface ProcessSetup {
  /** The names of the parts. */
  readonly intensity?: string;
  readonly marks?: string;
  readonly detection?: string;
  /** Whether the rate depends on past events. */
  readonly historyDependent: boolean;
  /** Of the sizes, under a power law. */
  readonly limits?: readonly [number, number];
  readonly duration: number;
  /** If the times were dates: the moment, in milliseconds since 1970, from which they are counted in days. */
  readonly origin?: number;
  /** The table's name for `time`, `size` and each condition. */
  readonly columns: Readonly<Record<string, string>>;
  /** What the detection curve reads, with the median and the valid range of each. */
  readonly conditions: ReadonlyArray<{
    readonly name: string;
    readonly typical: number;
    readonly range: readonly [number, number];
  }>;
}

export interface ProcessData {
  readonly times: Float64Array;
  readonly sizes: Float64Array;
  /** The intervals of observation. */
  readonly from: Float64Array;
  readonly to: Float64Array;
  readonly releaseSizes: Float64Array;
  readonly releasesDetected: Float64Array;
}

/** Everything that a fit consists of. */
export interface FitState {
  readonly setup: ProcessSetup;
  readonly data: ProcessData;
  readonly traces: Traces;
  readonly rescaled: Float64Array;
  readonly warnings: readonly Warning[];
  readonly posterior: Posterior;
}

export const encodeState = (state: FitState): Uint8Array =>
  encodeModelFile({
    kind: KIND,
    content: { ...state, posterior: decodeModelFile(state.posterior.save()).content },
  });

export function decodeState(bytes: Uint8Array | ArrayBuffer): FitState {
  const [text, positive] = [v.string(), v.pipe(v.number(), v.gtValue(0))];
  const [name, range] = [v.optional(text), v.tuple([v.number(), v.number()])];
  const array = v.custom<Float64Array>((value) => value instanceof Float64Array && !value.some(Number.isNaN));
  const schema = v.object({
    setup: v.object({
      intensity: name,
      marks: name,
      detection: name,
      historyDependent: v.boolean(),
      limits: v.optional(range),
      duration: positive,
      origin: v.optional(v.number()),
      columns: v.record(text, text),
      conditions: v.array(v.object({ name: text, typical: v.number(), range })),
    }),
    data: v.object({
      times: array,
      sizes: array,
      from: array,
      to: array,
      releaseSizes: array,
      releasesDetected: array,
    }),
    traces: v.object({ graph: v.pipe(v.unknown(), v.transform(parseGraph)), step: positive, range }),
    rescaled: array,
    warnings: v.array(v.object({ code: text, message: text })),
    posterior: v.unknown(),
  });
  const parsed = v.safeParse(schema, readModelFile(bytes, KIND), { abortEarly: true });
  if (!parsed.success)
    throw damagedModelFile(`its ${v.getDotPath(parsed.issues[0]) ?? "content"} is malformed`);
  const { setup, data, traces } = parsed.output;
  const posterior = loadPosterior(encodeModelFile({ kind: "posterior", content: parsed.output.posterior }));
  const { outputs } = traces.graph;
  const needed = [
    ...(setup.intensity === undefined
      ? []
      : setup.historyDependent
        ? ["hazard", "hazardIntegral"]
        : ["rate"]),
    ...(setup.marks === undefined ? [] : ["logDensity", "survival", "atScore"]),
    ...(setup.detection === undefined ? [] : ["hit"]),
  ];
  const shapes = inputShapes(traces.graph);
  const wanted = Object.entries(argumentShapes(setup.conditions.map((each) => each.name)));
  const given = new Map([...wanted, ...posterior.variables.map((each) => [each.name, each.shape] as const)]);
  if (
    needed.every((output) => output in outputs) &&
    wanted.every(([key]) => key in shapes) &&
    Object.entries(shapes).every(([key, shape]) => sameShape(shape, given.get(key) ?? [-1])) &&
    data.from.length === data.to.length &&
    data.releaseSizes.length === data.releasesDetected.length
  )
    return { ...parsed.output, posterior };
  throw damagedModelFile("its parts do not fit one another");
}

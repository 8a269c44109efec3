import { CovaryError, columnNames, type Matrix, type Points, type Table, tableColumn } from "@covary/core";
import { checkFlag, describeValue, isTable, listNames, takeRows } from "@covary/core/internal";
import { stackOutputs } from "@covary/kernels";
import { checkRanges } from "@covary/kernels/internal";
import type { CallOptions } from "@covary/parallel";
import { CALL_OPTIONS } from "@covary/parallel/internal";
import { encodeInputs } from "../../data/encoding.ts";
import { componentTransform, type OutputTransform } from "../../data/output-transform.ts";
import { markOutputs } from "../../data/row-data.ts";
import type { Target } from "../../observation/observation-model.ts";
import type { FitState, Fitted } from "../state.ts";

export interface OutputOptions extends CallOptions {
  /** One of several outputs, by name or place. */
  readonly output?: string | number;
}

export interface ObservationOptions extends OutputOptions {
  /** Known values at the new points, as one number or one each: `noiseSd`, or a likelihood's, such as `trials`. */
  readonly given?: Readonly<Record<string, number | ArrayLike<number>>>;
}

export interface PredictOptions extends ObservationOptions {
  /** Describe the function itself, without the noise of a new observation. With a likelihood, it is on the link's scale. */
  readonly latent?: boolean;
  /** With a likelihood, describe the observation's mean, such as a probability or a rate. */
  readonly expected?: boolean;
  /** Describe one term of the kernel alone, without the mean and on the GP's scale. See `setup.components`. */
  readonly component?: string | number;
}

export const OBSERVATION_OPTIONS = ["output", "given", ...CALL_OPTIONS];
export const PREDICT_OPTIONS = ["latent", "expected", "component", ...OBSERVATION_OPTIONS];

function indexAmong(option: string, given: string | number, names: readonly string[]): number {
  const place = typeof given === "string" ? names.indexOf(given) : given;
  if (names[place] !== undefined && (typeof given !== "string" || names.lastIndexOf(given) === place))
    return place;
  throw new CovaryError(
    "invalid-option",
    `${option} is ${describeValue(given)}. Give a place from 0 to ${names.length - 1}, or a name that occurs once among ${listNames(names)}.`,
  );
}

export function outputsOf({ encoding }: FitState, { output }: OutputOptions): number[] {
  return output === undefined
    ? [...encoding.outputs.keys()]
    : [
        indexAmong(
          "output",
          output,
          encoding.outputs.map(({ name }) => name),
        ),
      ];
}

export function oneOutput(state: FitState, options: OutputOptions): number {
  const [first, ...others] = outputsOf(state, options);
  if (others.length === 0) return first;
  throw new CovaryError(
    "invalid-option",
    `The model has several outputs. Choose one with the option output: ${listNames(state.encoding.outputs.map(({ name }) => name))}.`,
  );
}

/** What is to be predicted, and at which of the GP's rows. */
export interface PredictionRequest {
  /** Where outputs are stacked, each point has a row for each of the `outputs`. */
  readonly x: Matrix;
  readonly target: Target;
  readonly term: number | undefined;
  /** Set for the one term of a warped fit, which in the user's units is the function less its trend. */
  readonly lessTrend?: boolean;
  /** The outputs in the answer, which has a row per point and a column for each of them. */
  readonly outputs: readonly number[];
  /** The data of each of the GP's rows, such as its trials. */
  readonly known: Matrix;
}

function targetOf(options: PredictOptions, term: number | undefined): Target {
  const latent = checkFlag("latent", options.latent ?? term !== undefined);
  const expected = checkFlag("expected", options.expected ?? false);
  if ((latent && expected) || (term !== undefined && !latent))
    throw new CovaryError(
      "invalid-option",
      "Ask for one of latent, expected and component. A component is always latent.",
    );
  return latent ? "latent" : expected ? "expected" : "observation";
}

export function requestOf(
  fitted: Fitted,
  source: Points | Table,
  options: PredictOptions,
  isScored = false,
): PredictionRequest {
  const { encoding, main, observations } = fitted;
  const { component, given = {} } = options;
  const asked =
    component === undefined
      ? undefined
      : indexAmong(
          "component",
          component,
          main.model.terms.map(({ name }) => name),
        );
  const target = targetOf(options, asked);
  const lessTrend =
    asked !== undefined &&
    main.model.terms.length === 1 &&
    fitted.transforms.some(({ isLearned }) => isLearned);
  const term = lessTrend ? undefined : asked;
  const outputs = outputsOf(fitted, options);
  const points = encodeInputs(encoding, source);
  checkRanges(
    points,
    main.model.ranges.filter(({ column }) => column < points.cols),
    "x",
  );

  const columnFor = (name: string): string | undefined =>
    Object.hasOwn(encoding.given, name) ? encoding.given[name] : undefined;
  const valuesOf = (name: string): unknown => {
    const column = columnFor(name);
    const inTable = column !== undefined && isTable(source) && columnNames(source).includes(column);
    return given[name] ?? (inTable ? tableColumn(source, column) : undefined);
  };
  const known = observations.knownAt(
    { rows: points.rows, given, columnOf: columnFor, valuesOf, isScored },
    target,
  );
  if (!encoding.stacked || points.rows === 0) return { x: points, target, term, lessTrend, outputs, known };

  const { x } = stackOutputs(points, outputs.length);
  for (let i = 0; i < x.rows; i++) x.data[(i + 1) * x.cols - 1] = outputs[i % outputs.length];
  const repeated = takeRows(
    known,
    Int32Array.from({ length: x.rows }, (_, i) => i / outputs.length),
  );
  return { x, target, term, lessTrend, outputs, known: markOutputs(repeated, x) };
}

/** The transform of each of a request's outputs. */
export const transformsFor = (
  { transforms, encoding }: Fitted,
  { outputs, term }: Pick<PredictionRequest, "outputs" | "term">,
): OutputTransform[] =>
  outputs.map((output) =>
    term === undefined ? transforms[output] : componentTransform(encoding.outputs[output]),
  );

/**
 * Where a request's values are among those at the GP's rows, which have `width` each: a row per point, with the
 * columns of each output in turn. Undefined if they are all of them, in order.
 */
export function placesFor(
  { encoding }: FitState,
  { outputs }: Pick<PredictionRequest, "outputs">,
  rows: number,
  width: number,
): Int32Array | undefined {
  if (encoding.stacked || outputs.length === encoding.outputs.length) return undefined;
  return Int32Array.from(
    { length: rows * outputs.length },
    (_, at) => Math.floor(at / outputs.length) * width + outputs[at % outputs.length],
  );
}

import {
  CovaryError,
  columnNames,
  type Matrix,
  type Points,
  type Table,
  tableColumn,
  zeros,
} from "@covary/core";
import {
  checkFlag,
  checkOptions,
  columnOf,
  describeValue,
  isTable,
  listNames,
  takeRows,
} from "@covary/core/internal";
import { stackOutputs } from "@covary/kernels";
import { checkRanges } from "@covary/kernels/internal";
import type { CallOptions } from "@covary/parallel";
import { CALL_OPTIONS } from "@covary/parallel/internal";
import { knownColumns } from "../latent/latent-part.ts";
import { encodeInputs } from "../table/layout.ts";
import type { FitRecord } from "./record.ts";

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

/** What is asked about, and at which of the GP's rows. */
export interface Question {
  readonly x: Matrix;
  readonly target: "observation" | "expected" | "latent";
  readonly term: number | undefined;
  /** The outputs in the answer, which has a row per point and a column for each of them. */
  readonly outputs: readonly number[];
  /** For each of the GP's rows: a likelihood's known values, and noise on top of the model's. */
  readonly known: Matrix;
  readonly addedNoise: number | Float64Array;
}

function placeOf(option: string, given: string | number, names: readonly string[]): number {
  const place = typeof given === "string" ? names.indexOf(given) : given;
  if (names[place] !== undefined && (typeof given !== "string" || names.lastIndexOf(given) === place))
    return place;
  throw new CovaryError(
    "invalid-option",
    `${option} is ${describeValue(given)}. Give a place from 0 to ${names.length - 1}, or a name that occurs once among ${listNames(names)}.`,
  );
}

export function outputsOf({ layout }: FitRecord, { output }: OutputOptions): number[] {
  return output === undefined
    ? [...layout.outputs.keys()]
    : [
        placeOf(
          "output",
          output,
          layout.outputs.map(({ name }) => name),
        ),
      ];
}

export function oneOutput(record: FitRecord, options: OutputOptions): number {
  const [first, ...others] = outputsOf(record, options);
  if (others.length === 0) return first;
  throw new CovaryError(
    "invalid-option",
    `The model has several outputs. Choose one with the option output: ${listNames(record.layout.outputs.map(({ name }) => name))}.`,
  );
}

export function ask(record: FitRecord, source: Points | Table, options: PredictOptions): Question {
  const { layout, main, observation, data } = record;
  const term =
    options.component === undefined
      ? undefined
      : placeOf(
          "component",
          options.component,
          main.model.terms.map(({ name }) => name),
        );
  const [latent, expected] = [
    checkFlag("latent", options.latent ?? term !== undefined),
    checkFlag("expected", options.expected ?? false),
  ];
  if ((latent && expected) || (term !== undefined && !latent))
    throw new CovaryError(
      "invalid-option",
      "Ask for one of latent, expected and component. A component is always latent.",
    );
  const target = latent || (expected && !observation) ? "latent" : expected ? "expected" : "observation";
  const outputs = outputsOf(record, options);
  const points = encodeInputs(layout, source);
  checkRanges(
    points,
    main.model.ranges.filter(({ column }) => column < points.cols),
    "x",
  );

  const { given = {} } = options;
  const wanted = observation?.known ?? [{ name: "noiseSd", value: undefined }];
  checkOptions(
    "given",
    given,
    wanted.map(({ name }) => name),
  );
  const values = wanted.map(({ name, value }) => {
    const column = Object.hasOwn(layout.given, name) ? layout.given[name] : undefined;
    const inTable = column !== undefined && isTable(source) && columnNames(source).includes(column);
    return given[name] ?? (inTable ? tableColumn(source, column) : column === undefined ? value : undefined);
  });
  const lacking = wanted.find((_, j) => values[j] === undefined);
  if (observation && lacking && target !== "latent")
    throw new CovaryError(
      "invalid-option",
      `The likelihood needs ${lacking.name} for the new rows. Add ${layout.given[lacking.name] ? `the column "${layout.given[lacking.name]}", or ` : ""}the option given: { ${lacking.name} }.`,
    );
  const columns =
    points.rows > 0 && values.some((value) => value !== undefined)
      ? knownColumns(
          wanted.map(({ name }, j) => [name, values[j] ?? 0]),
          points.rows,
        )
      : zeros(points.rows, wanted.length + 1);

  const copies = layout.stacked ? outputs.length : 1;
  const x = layout.stacked && points.rows > 0 ? stackOutputs(points, copies).x : points;
  if (layout.stacked) for (let i = 0; i < x.rows; i++) x.data[(i + 1) * x.cols - 1] = outputs[i % copies];
  const known =
    copies > 1
      ? takeRows(
          columns,
          Int32Array.from({ length: x.rows }, (_, i) => i / copies),
        )
      : columns;
  if (!observation && values[0] !== undefined && !data.knownNoise)
    throw new CovaryError(
      "invalid-option",
      "This model has its own noiseSd. To add another, predict with latent: true and add the variances.",
    );
  const typical = data.knownNoise ? data.knownNoise.reduce((a, b) => a + b) / data.x.rows : 0;
  return {
    x,
    target,
    term,
    outputs,
    known,
    addedNoise: !observation && values[0] !== undefined ? columnOf(known, 0).map((sd) => sd * sd) : typical,
  };
}

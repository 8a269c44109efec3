import { indexList } from "@covary/core/internal";
import type { SummaryRow } from "@covary/inference";
import type { ResponseKind } from "@covary/likelihoods";
import type { Column } from "@covary/predictive/internal";
import { driftRegressors, entryLabels } from "../data/encoding.ts";
import { meanParameters } from "../data/mean.ts";
import { namedValues } from "../data/named-values.ts";
import { pooled } from "../data/sites.ts";
import type { Cutoff } from "../observation/ambiguity.ts";
import type { Candidate, FitState, Fitted } from "./state.ts";

/** What was fitted, whether given or chosen. */
export interface GpSetup {
  readonly method: string;
  /** Such as `matern(nu=1.5, anisotropy=full)`. */
  readonly kernel: string;
  /** The terms of the kernel's sum, which can be predicted alone. */
  readonly components: readonly string[];
  /** A runner-up that is averaged with `kernel` inside wide gaps. Its parameters start with `gap.`. */
  readonly gapKernel?: string;
  /** `"fixed"`, `"constant"`, `"linear"` or a mean function. */
  readonly mean: string;
  /** The inputs that enter the mean only. */
  readonly drift?: readonly string[];
  /** Whether the spread and the tails of its predictions were calibrated on withheld rows. */
  readonly calibrated: boolean;
  /** The outputs that got a learned warp: a Box–Cox transform of the power `lambda`, and perhaps a `floor` that no prediction goes below. */
  readonly warps: ReadonlyArray<{
    readonly output: string;
    readonly lambda: number;
    readonly floor?: number;
  }>;
  /** Set if repeated readings were pooled: at how many locations. */
  readonly sites?: number;
  /** Absent for Gaussian noise. */
  readonly likelihood?: string;
  /** What an observation is. */
  readonly response: ResponseKind;
  /** Rows behind each prediction, for the methods that use neighbours. */
  readonly neighbors?: number;
  readonly distantNeighbors?: number;
  readonly rows: number;
  readonly inputs: readonly Column[];
  readonly outputs: readonly Column[];
  /** The columns of known values that a prediction reads. */
  readonly given: Readonly<Record<string, string>>;
  /** The columns that tell which rows are censored, which only a score reads. */
  readonly censoring?: Readonly<Record<string, string>>;
  /** For the likelihood's data that new rows must give: the values of one trial, one unit of exposure, and so on. */
  readonly unitRow?: Readonly<Record<string, number>>;
  /** The kernels that were compared. Empty if the kernel was given. */
  readonly candidates: readonly Candidate[];
  /** What they were scored by, where that is not the CRPS. */
  readonly candidateScore?: "Log loss";
  /** For a classifier: the name of each class, and rules for flagging ambiguous predictions. */
  readonly classes?: readonly string[];
  readonly cutoffs?: readonly Cutoff[];
  /** With `sample`: the posterior of each parameter. */
  readonly sampled?: readonly SummaryRow[];
}

export function setupOf({
  data,
  main,
  gaps,
  method,
  encoding,
  candidates,
  likelihood,
  observations,
  classes,
  sampled,
  calibrations,
}: Fitted): GpSetup {
  const { neighbors } = main.posterior;
  const known = likelihood?.known ?? [];
  const columnsFor = (recording: string | undefined): Record<string, string> =>
    Object.fromEntries(
      Object.entries(encoding.given).filter(
        ([name]) => known.find((each) => each.name === name)?.recording === recording,
      ),
    );
  const needed = known.filter(
    ({ name, value, recording }) =>
      !recording && (value === undefined || Object.hasOwn(encoding.given, name)),
  );
  return {
    method,
    kernel: main.model.kernel,
    components: main.model.terms.map(({ name }) => name),
    ...(gaps && { gapKernel: gaps.model.kernel }),
    mean: data.mean.formula?.description ?? data.mean.kind,
    ...(encoding.drift && { drift: encoding.drift }),
    calibrated: calibrations !== undefined,
    warps: encoding.outputs.flatMap(({ name, warp }) => {
      if (!warp) return [];
      const floor = warp.floor ?? (warp.straightBelow === undefined ? warp.origin : undefined);
      return { output: name, lambda: warp.lambda, ...(floor !== undefined && { floor }) };
    }),
    ...(data.sites && { sites: pooled(data).x.rows }),
    ...(likelihood && { likelihood: likelihood.name }),
    response: observations.response,
    ...(neighbors && { neighbors: neighbors.nearest, distantNeighbors: neighbors.distant }),
    rows: data.x.rows,
    inputs: encoding.inputs,
    outputs: encoding.outputs.map(({ centre: _centre, scale: _scale, warp: _warp, ...column }) => column),
    given: columnsFor(undefined),
    ...(Object.keys(columnsFor("censoring")).length > 0 && { censoring: columnsFor("censoring") }),
    ...(needed.length > 0 && {
      unitRow: Object.fromEntries(needed.map(({ name, neutral = 1 }) => [name, neutral])),
    }),
    candidates,
    ...(likelihood && !data.coded && candidates.length > 0 && { candidateScore: "Log loss" }),
    ...(classes && {
      classes:
        encoding.outputs[0].levels ?? Array.from({ length: observations.classes }, (_, label) => `${label}`),
      cutoffs: classes.cutoffs,
    }),
    ...(sampled && { sampled: sampled.summary }),
  };
}

/** `coefficients` are those of the mean's basis. */
export function parametersOf(
  { data, main, gaps, encoding }: Pick<FitState, "data" | "main" | "gaps" | "encoding">,
  coefficients = main.posterior.trend.coefficients,
): Record<string, number | number[]> {
  const regressors = encoding.drift
    ? driftRegressors(encoding)
    : indexList(data.x.cols).map((column) => ({ column }));
  const scales = encoding.outputs.map(({ scale }) => scale);
  const ofResponses = data.mean.offsets.map((_, r) => (encoding.stacked ? 1 : (scales[r] ?? 1)));
  const { noiseSd, ...others } = namedValues(main.model.values, main.parameters);
  return {
    ...others,
    ...(noiseSd !== undefined &&
      !data.knownNoise && {
        noiseSd:
          encoding.outputs.length > 1 ? scales.map((scale, r) => scale * entryAt(noiseSd, r)) : noiseSd,
      }),
    ...meanParameters(data.mean, coefficients, regressors, ofResponses),
    ...(encoding.outputs.some(({ centre }) => centre !== 0) && {
      outputCentre: encoding.outputs.map(({ centre }) => centre),
    }),
    ...(data.mean.outputLevels && { outputCentre: [...data.mean.outputLevels] }),
    ...(scales.some((scale) => scale !== 1) && { outputScale: scales }),
    ...(gaps && namedValues(gaps.model.values, gaps.parameters, "gap.")),
  };
}

const entryAt = (values: number | number[], index: number): number =>
  typeof values === "number" ? values : values[index];

export type ParameterRow = Pick<SummaryRow, "name" | "mean"> &
  Partial<SummaryRow> & { readonly standardError?: number };

/** One entry per number. Those that go with an input carry its name. */
export function parameterRows(
  parameters: Readonly<Record<string, number | readonly number[]>>,
  setup: GpSetup,
  standardErrors: FitState["standardErrors"],
): ParameterRow[] {
  return Object.entries(parameters).flatMap(([name, value]) => {
    const labels = entryLabels(setup, name, [value].flat().length);
    return [value].flat().map((mean, i) => {
      const { name: _, ...sampled } =
        setup.sampled?.find((row) => row.name === (typeof value === "number" ? name : `${name}[${i}]`)) ?? {};
      return {
        name: typeof value === "number" ? name : `${name}[${labels[i]}]`,
        mean,
        ...(standardErrors[name]?.[i] > 0 && { standardError: standardErrors[name][i] }),
        ...sampled,
      };
    });
  });
}

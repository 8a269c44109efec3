import { CovaryError } from "@covary/core";
import type { GpMethod } from "@covary/gp";
import type { GeometryOptions, Kernel } from "@covary/kernels";
import { findLikelihood } from "@covary/likelihoods/internal";
import { CATEGORICAL } from "../../columns.ts";
import {
  LIKELIHOOD_CHOICES,
  LINK_CHOICES,
  perRowData,
  predictorsOf,
  suitsVecchia,
} from "../../likelihoods.ts";
import { labelsOf, type OptionSpecs, type Term, type Values } from "../../options.ts";
import { LEVELS, ROW_DATA_OPTIONS } from "../../row-data.ts";

type KernelSettings = GeometryOptions & { readonly variance?: number };

interface KernelEntry {
  readonly label: string;
  make(kernels: typeof import("@covary/kernels"), settings: KernelSettings): Kernel;
}

const KERNELS = {
  matern12: { label: "Matérn 1/2 (rough)", make: ({ matern }, settings) => matern({ nu: 0.5, ...settings }) },
  matern32: { label: "Matérn 3/2", make: ({ matern }, settings) => matern({ nu: 1.5, ...settings }) },
  matern52: { label: "Matérn 5/2", make: ({ matern }, settings) => matern({ nu: 2.5, ...settings }) },
  matern: { label: "Matérn, with its smoothness learned", make: ({ matern }, settings) => matern(settings) },
  "squared-exponential": {
    label: "Squared exponential (smooth)",
    make: (kernels, settings) => kernels.squaredExponential(settings),
  },
  "two-scale-matern": {
    label: "Matérn on two scales",
    make: (kernels, settings) => kernels.twoScaleMatern(settings),
  },
} satisfies Record<string, KernelEntry>;

export type KernelName = keyof typeof KERNELS;

export const kernelNamed = async (name: KernelName, settings: KernelSettings): Promise<Kernel> =>
  KERNELS[name].make(await import("@covary/kernels"), settings);

type Size = "neighbors" | "inducing";

interface MethodEntry {
  readonly label: string;
  /** The option that says how large its approximation is. */
  readonly size?: Size;
  make(gp: typeof import("@covary/gp"), size: number | undefined): GpMethod | Promise<GpMethod>;
}

const METHODS = {
  exact: { label: "Exact", make: (gp) => gp.exact() },
  vecchia: { label: "Vecchia", size: "neighbors", make: (gp, neighbors) => gp.vecchia({ neighbors }) },
  muygps: { label: "MuyGPs", size: "neighbors", make: (gp, neighbors) => gp.muygps({ neighbors }) },
  sparse: { label: "Inducing points", size: "inducing", make: (gp, inducing) => gp.sparse({ inducing }) },
  hsgp: { label: "Hilbert-space basis", make: (gp) => gp.hsgp() },
  kalman: { label: "Kalman filter", make: async () => (await import("@covary/state-space")).kalman() },
  kronecker: { label: "Kronecker, on a grid", make: (gp) => gp.kroneckerGrid() },
  "student-process": { label: "Student-t process", make: (gp) => gp.studentProcess() },
  laplace: { label: "Laplace approximation", make: (gp) => gp.laplaceApproximation() },
  "sparse-variational": {
    label: "Inducing points, variational",
    size: "inducing",
    make: (gp, inducing) => gp.sparseVariational({ inducing }),
  },
  "expectation-propagation": {
    label: "Expectation propagation",
    size: "neighbors",
    make: (gp, neighbors) => gp.expectationPropagation({ neighbors }),
  },
} satisfies Record<string, MethodEntry>;

const expertColumns = { type: "columns", expert: true } as const;
const expertCount = { type: "integer", least: 1, expert: true } as const;

export const OPTIONS = {
  y: {
    type: "columns",
    label: "Predict",
    help: "the column to predict, or several; text is classes",
    required: true,
  },
  x: {
    type: "columns",
    label: "From",
    help: "the inputs, separated by commas; text is categorical",
    defaultText: "every other numeric column",
  },
  categorical: { ...CATEGORICAL, help: "columns that hold labels" },
  linear: { ...expertColumns, label: "Linear terms", help: "inputs that also get a linear term" },
  drift: {
    ...expertColumns,
    label: "Drift",
    help: "columns that enter the mean only, as in universal kriging",
  },
  log: { ...expertColumns, label: "Log scale", help: "columns to model on the log scale" },
  logit: { ...expertColumns, label: "Logit scale", help: "columns to model on the logit scale" },
  sqrt: { ...expertColumns, label: "Square-root scale", help: "columns to model on the square-root scale" },
  boxCox: {
    ...expertColumns,
    label: "Box–Cox scale",
    help: "columns to model on their likeliest Box–Cox scale",
  },
  warp: {
    type: "toggle",
    label: "Learned warp",
    help: "model a learned power of the response",
    defaultText: "with no {kernel}, if withheld rows favour it",
    expert: true,
  },
  calibrate: {
    type: "toggle",
    label: "Local calibration",
    help: "fit each interval to the errors on withheld rows near it",
    defaultText: "with no {kernel}",
    expert: true,
  },
  additive: {
    type: "flag",
    label: "Additive",
    help: "a shared term, plus one for each categorical input",
    expert: true,
  },
  outputs: {
    type: "choice",
    placeholder: "relation",
    label: "Outputs",
    choices: { correlated: "Correlated", shared: "With shared parameters", separate: "Separate" },
    help: "of several {y}",
    defaultText: "correlated",
    expert: true,
  },
  likelihood: {
    type: "choice",
    label: "Observations",
    choices: LIKELIHOOD_CHOICES,
    defaultText: "gaussian, or classes for text",
  },
  link: {
    type: "choice",
    label: "Link",
    choices: LINK_CHOICES,
    help: "with {likelihood}",
    defaultText: "its usual one",
    expert: true,
  },
  trials: {
    type: "column",
    label: "Trials",
    help: "with {likelihood=binomial} or beta-binomial",
    expert: true,
  },
  levels: LEVELS,
  ...ROW_DATA_OPTIONS,
  method: {
    type: "choice",
    label: "Method",
    choices: labelsOf(METHODS),
    defaultText: "chosen from the data",
    expert: true,
  },
  neighbors: {
    ...expertCount,
    label: "Neighbours",
    help: "for vecchia, muygps and expectation-propagation",
    defaultText: "chosen from the data",
  },
  inducing: { ...expertCount, label: "Inducing points", help: "for the sparse methods", defaultText: "128" },
  kernel: {
    type: "choice",
    label: "Kernel",
    choices: labelsOf(KERNELS),
    defaultText: "chosen from the data",
    expert: true,
  },
  anisotropy: {
    type: "choice",
    placeholder: "kind",
    label: "Anisotropy",
    choices: { none: "One length scale", diagonal: "One per input (ARD)", full: "Rotated axes" },
    help: "with {kernel}",
    defaultText: "diagonal",
    expert: true,
  },
  sphere: {
    type: "toggle",
    label: "On the sphere",
    help: "longitude and latitude are the inputs so named, or else the first two",
    defaultText: "with no {kernel}, if the data favour it",
    conflicts: ["anisotropy"],
    expert: true,
  },
  mean: {
    type: "number",
    placeholder: "mean",
    label: "Mean",
    choices: { zero: "Zero", constant: "Constant", linear: "Linear" },
    help: "zero, constant, linear or a number",
    defaultText: "constant",
    expert: true,
  },
  noiseSd: {
    type: "number",
    label: "Noise sd",
    help: "fix the standard deviation of the noise",
    defaultText: "learned",
    expert: true,
  },
  noiseBy: { ...expertColumns, label: "Noise varies with", help: "inputs that the noise varies with" },
  sample: {
    type: "flag",
    label: "Sample the parameters",
    help: "average over the parameters by NUTS, for up to 1,500 rows",
    expert: true,
  },
  seed: {
    ...expertCount,
    least: 0,
    placeholder: "number",
    label: "Seed",
    help: "seed of the random choices",
    defaultText: "0",
  },
} as const satisfies OptionSpecs;

export type GpValues = Values<typeof OPTIONS>;

export const likelihoodOf = ({ likelihood }: GpValues): ReturnType<typeof findLikelihood> | undefined =>
  likelihood === undefined ? undefined : findLikelihood("likelihood", likelihood);

/** Refuses an option that the others would leave without effect. */
export function checkValues(values: GpValues, term: Term): void {
  const { method, neighbors, inducing, kernel, anisotropy, likelihood, link, trials } = values;
  const refuse = (message: string): never => {
    throw new CovaryError("invalid-option", message);
  };
  const entry: MethodEntry | undefined = method && METHODS[method];
  if (neighbors !== undefined && entry && entry.size !== "neighbors")
    refuse(
      `The ${method} method uses no neighbours. Leave out ${term("neighbors")}, or use ${term("method", "vecchia")}.`,
    );
  if (inducing !== undefined && entry?.size !== "inducing")
    refuse(`${term("inducing")} goes with ${term("method", "sparse")} or sparse-variational. Add one.`);
  if (!kernel && anisotropy)
    refuse(`${term("anisotropy")} describes a kernel. Add one, such as ${term("kernel", "matern32")}.`);
  if (link && (!likelihood || predictorsOf(likelihood) > 1))
    refuse(
      `${term("link")} describes a likelihood with one predictor. Add one, such as ${term("likelihood", "bernoulli")}.`,
    );
  const withTrials = (name: string): boolean => perRowData(name).includes("trials");
  const needsTrials = likelihood !== undefined && withTrials(likelihood);
  if (needsTrials !== (trials !== undefined)) {
    const name = needsTrials ? likelihood : Object.keys(LIKELIHOOD_CHOICES).find(withTrials);
    refuse(`${term("likelihood", name)} and ${term("trials", "COLUMN")} go together. Give both.`);
  }
}

/** `hasRowData` is set if there are weights, an exposure or the like. */
export async function methodOf(values: GpValues, hasRowData: boolean): Promise<GpMethod | undefined> {
  const isDirect = !hasRowData && suitsVecchia(values.likelihood ?? "gaussian");
  const name =
    values.method ??
    (values.neighbors === undefined ? undefined : isDirect ? "vecchia" : "expectation-propagation");
  if (!name) return undefined;
  const { make, size }: MethodEntry = METHODS[name];
  return make(await import("@covary/gp"), size && values[size]);
}

export async function kernelOf(
  { kernel, anisotropy, sphere }: GpValues,
  numericInputs: number,
): Promise<Kernel | undefined> {
  // Columns usually differ in their units, so each gets a length scale.
  const geometry: GeometryOptions = sphere
    ? { metric: "sphere" }
    : { anisotropy: anisotropy ?? (numericInputs > 1 ? "diagonal" : "none") };
  return kernel && kernelNamed(kernel, geometry);
}

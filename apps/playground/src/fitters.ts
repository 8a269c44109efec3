import type { Table, Warning } from "@covary/core";
import { exact, fitGp, type GpMethod, muygps, sparse, sparseVariational, vecchia } from "@covary/gp";
import type { ColumnRequest, TextTable } from "@covary/io";
import {
  columnAsFitted,
  columnAsFound,
  completeRows,
  inputsOf,
  type predictionColumns,
} from "@covary/io/internal";
import { type GeometryOptions, type Kernel, matern, squaredExponential } from "@covary/kernels";
import {
  bernoulliLikelihood,
  type Likelihood,
  negativeBinomialLikelihood,
  poissonLikelihood,
  studentTLikelihood,
} from "@covary/likelihoods";
import type { CallOptions } from "@covary/parallel";
import { gpReport, type Report, regressionReport } from "@covary/plot";
import { formulaNames, regress } from "@covary/regression";
import type { Request } from "./protocol.ts";

export const KERNELS: Record<string, (options: GeometryOptions & { variance?: number }) => Kernel> = {
  matern12: (options) => matern({ nu: 0.5, ...options }),
  matern32: (options) => matern({ nu: 1.5, ...options }),
  matern52: (options) => matern({ nu: 2.5, ...options }),
  squaredExponential,
};
const METHODS: Record<string, () => GpMethod> = { exact, vecchia, muygps, sparse };
const LIKELIHOODS: Record<string, () => Likelihood> = {
  studentT: studentTLikelihood,
  poisson: poissonLikelihood,
  negativeBinomial: negativeBinomialLikelihood,
  bernoulli: bernoulliLikelihood,
};

/** A fitted model of either kind. */
export interface Fitted {
  readonly inputs: readonly ColumnRequest[];
  readonly outputs: readonly ColumnRequest[];
  readonly classes: readonly string[] | undefined;
  readonly warnings: readonly Warning[];
  predict(
    table: Table,
    options: CallOptions,
  ): Promise<Parameters<typeof predictionColumns>[0] & { readonly warnings: readonly Warning[] }>;
  report(data: Table | undefined): Promise<Report>;
  save(): Uint8Array;
}

export async function fitProcess(
  table: TextTable,
  { x, y, width, ...chosen }: Request<"fit">,
  options: CallOptions,
): Promise<Fitted> {
  const output = columnAsFound(table, y);
  const { columns, located, warnings } = completeRows(
    table,
    x.map((name) => columnAsFound(table, name)),
    [output],
    "were left out",
  );
  const likelihood = LIKELIHOODS[chosen.likelihood]?.();
  const method =
    chosen.method === "sparse" && (likelihood || output.text)
      ? sparseVariational()
      : METHODS[chosen.method]?.();
  const kernel = KERNELS[chosen.kernel]?.({ anisotropy: "diagonal" });
  const fit = await located(() => fitGp(columns, y, { x, likelihood, method, kernel, ...options }));
  const { setup, predict, save } = fit;
  return {
    inputs: inputsOf(setup),
    outputs: setup.outputs.map(columnAsFitted),
    classes: setup.classes,
    warnings,
    predict,
    save,
    report: (data) => gpReport(fit, { data, width }),
  };
}

export async function fitFormula(
  table: TextTable,
  { formula, likelihood }: Request<"fit">,
  options: CallOptions,
): Promise<Fitted> {
  const formulas = formula.split(";").filter((each) => each.trim() !== "");
  const wanted = formulaNames(formulas).map((name) => columnAsFound(table, name));
  const { columns, located, warnings } = completeRows(
    table,
    wanted.slice(1),
    wanted.slice(0, 1),
    "were left out",
  );
  const fit = await located(() =>
    regress(columns, formulas, { family: LIKELIHOODS[likelihood]?.(), ...options }),
  );
  const { setup, predict, save } = fit;
  return {
    inputs: setup.inputs.map(columnAsFitted),
    outputs: setup.outputs.map(columnAsFitted),
    classes: setup.classes,
    warnings,
    predict,
    save,
    report: (data) => regressionReport(fit, { data }),
  };
}

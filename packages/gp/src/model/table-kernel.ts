import { CovaryError } from "@covary/core";
import { usualKernel } from "@covary/gp-priors/internal";
import { columns, coregion, exchangeable, type Kernel, linear } from "@covary/kernels";
import { checkKernel } from "@covary/kernels/internal";
import type { ColumnOptions, OutputMode } from "../data/column-options.ts";
import { type Encoding, kernelInputs } from "../data/encoding.ts";

/** Up to this many levels get a learned covariance matrix. With more, each has too few rows for that, and one correlation serves all pairs. */
const COREGION_UP_TO = 12;

interface RoleOptions extends ColumnOptions {
  readonly kernel?: Kernel | readonly Kernel[];
}

/** Whether the kernel has to be put together from the roles of the columns. */
export const hasRoles = ({ inputs, stacked, drift }: Encoding, options: RoleOptions): boolean =>
  stacked ||
  inputs.some(({ name, levels }) => levels && !drift?.includes(name)) ||
  (options.linear ?? []).length > 0;

/**
 * (k + linear) × a matrix over the levels of each categorical input × a matrix over the outputs. In the additive
 * form, one term has no categorical input, and each further term has one. The design is Gumbi's (Goertz 2021).
 */
export function kernelOfRoles(encoding: Encoding, options: RoleOptions, mode: OutputMode): Kernel {
  const { inputs, outputs, stacked, drift } = encoding;
  const numeric = kernelInputs(encoding);
  const straight = (options.linear ?? []).map((name) => {
    const column = numeric.find((j) => inputs[j].name === name);
    if (column !== undefined) return column;
    throw new CovaryError(
      "invalid-option",
      `linear names "${name}", which is not a numeric input. Leave it out.`,
    );
  });
  const factors = inputs.flatMap(({ name, levels }, j) =>
    levels && !drift?.includes(name)
      ? (levels.length > 1 && levels.length <= COREGION_UP_TO
          ? coregion({ levels: levels.length })
          : exchangeable()
        ).on(columns([j]))
      : [],
  );
  const product = (parts: readonly Kernel[]): Kernel => parts.reduce((all, part) => all.times(part));
  const sum = (parts: readonly Kernel[]): Kernel => parts.reduce((all, part) => all.plus(part));

  const termsWith = (given: Kernel | undefined): Kernel[] => {
    const smooth =
      numeric.length > 0
        ? [checkKernel("kernel", given ?? usualKernel(numeric.length)).on(columns(numeric))]
        : [];
    const bases = [...smooth, ...straight.map((j) => linear().on(columns([j])))];
    const base = bases.length > 0 ? [sum(bases)] : [];
    return options.additive
      ? [...base, ...factors.map((factor) => product([...base, factor]))]
      : [product([...base, ...factors])];
  };
  const list = [options.kernel].flat();
  if (!stacked) return sum(termsWith(list[0]));
  const onOutputs = (matrix?: number[][]): Kernel =>
    coregion(matrix ? { matrix } : { levels: outputs.length }).on(columns([inputs.length]));
  const unit = (only?: number): number[][] =>
    outputs.map((_, i) => outputs.map((_, j) => Number(i === j && i === (only ?? i))));
  if (mode !== "separate")
    return sum(
      termsWith(list[0]).map((term) => term.times(onOutputs(mode === "shared" ? unit() : undefined))),
    );
  return sum(
    outputs.flatMap((_, r) => termsWith(list[r] ?? list[0]).map((term) => term.times(onOutputs(unit(r))))),
  );
}

import { CovaryError, type LevelOptions, type Matrix, type Table, type Warning } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import { expandFormula, sidesOf } from "../formula/expand.ts";
import { columnsOf } from "./blocks.ts";
import type { Contrast } from "./contrasts.ts";
import { learnTerms, matrixOf, withoutAliases } from "./product.ts";
import { type Objects, Scope } from "./scope.ts";

export interface DesignOptions extends LevelOptions {
  /** By column. Default `"treatment"`, with the first level as the reference. */
  readonly contrasts?: Readonly<Record<string, Contrast>>;
  /** What a formula may name besides columns: functions, features, kernels, bases, neighbours and polygons. */
  readonly objects?: Objects;
}

export const DESIGN_OPTIONS = ["categorical", "levels", "contrasts", "objects"];

export interface DesignMatrix {
  readonly columns: readonly string[];
  readonly matrix: Matrix;
  readonly warnings: readonly Warning[];
  /** The same columns at new rows, with the levels, centres and knots of the first table. */
  at(table: Table): Matrix;
}

/** The columns of a formula's common terms. Those that others determine are left out, unless `keepAliased`. */
export function designMatrix(
  table: Table,
  formula: string,
  options: DesignOptions & { readonly keepAliased?: boolean } = {},
): DesignMatrix {
  checkOptions("designMatrix", options, [...DESIGN_OPTIONS, "keepAliased"]);
  const { products, groups, smooths, offsets, monotonic, correlations } = expandFormula(
    sidesOf(formula),
    options.objects,
  );
  if ([groups, smooths, offsets, monotonic, correlations].flat().length > 0)
    throw new CovaryError(
      "unsupported",
      "designMatrix takes only common terms. For a smooth, use smoothBasis.",
    );
  const scope = new Scope(table, options.objects ?? {}, { columns: [], transforms: [] }, options);
  const all = learnTerms(products, scope, options.contrasts ?? {});
  const terms = options.keepAliased ? all : withoutAliases(all, scope);
  const at = (own: Scope): Matrix => matrixOf(columnsOf(terms, own), own.rows);
  return {
    columns: terms.flatMap(({ columns }) => columns),
    matrix: at(scope),
    warnings: scope.warnings,
    at: (rows) => at(new Scope(rows, scope.objects, scope.designInfo)),
  };
}

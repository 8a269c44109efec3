import { orthogonalPolynomials } from "./transforms.ts";

export const CONTRASTS = ["treatment", "sum", "helmert", "poly"] as const;

export type Contrast = (typeof CONTRASTS)[number];

/** How a factor becomes columns. With no `contrast`, each level has its own. */
export interface Coding {
  readonly levels: readonly string[];
  readonly contrast?: Contrast;
  /** The level that treatment or sum coding leaves out. */
  readonly omitted: number;
}

export function suffixesOf({ levels, contrast, omitted }: Coding): readonly string[] {
  if (contrast === "poly")
    return levels.slice(1).map((_, k) => ["linear", "quadratic", "cubic"][k] ?? `degree ${k + 1}`);
  return contrast ? levels.toSpliced(contrast === "helmert" ? 0 : omitted, 1) : levels;
}

/** For each column, its value at each level. */
export function contrastColumns({ levels, contrast, omitted }: Coding): Float64Array[] {
  const indices = Float64Array.from(levels.keys());
  if (contrast === "poly") return orthogonalPolynomials(indices, levels.length - 1, []);
  if (contrast === "helmert")
    return Array.from(indices.subarray(1), (k) =>
      indices.map((level) => (level < k ? -1 : level === k ? k : 0)),
    );
  return Array.from(
    indices.filter((k) => !contrast || k !== omitted),
    (k) => indices.map((level) => (level === k ? 1 : contrast === "sum" && level === omitted ? -1 : 0)),
  );
}

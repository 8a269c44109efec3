import {
  constant,
  type Hyperparameter,
  type Kernel,
  linear,
  matern,
  periodic,
  rationalQuadratic,
  squaredExponential,
  white,
} from "@covary/kernels";

/** A kernel as scikit-learn's reference files describe it. */
export interface KernelTree {
  readonly type: string;
  readonly terms?: readonly KernelTree[];
  readonly nu?: number;
  readonly variance?: number;
  readonly lengthscale?: number | number[];
  readonly alpha?: number;
  readonly period?: number;
  readonly sigma0?: number;
}

/** Builds the kernel. `wrap` is given each hyperparameter, and may make it a `param`. */
export function referenceKernel(
  tree: KernelTree,
  wrap: (value: number | number[], name: string) => Hyperparameter = (value) => value,
): Kernel {
  const own = (name: "variance" | "lengthscale" | "alpha" | "period"): Hyperparameter =>
    wrap(tree[name] ?? Number.NaN, name);
  const terms = (tree.terms ?? []).map((term) => referenceKernel(term, wrap));
  const builders: Record<string, () => Kernel> = {
    sum: () => terms.reduce((a, b) => a.plus(b)),
    product: () => terms.reduce((a, b) => a.times(b)),
    constant: () => constant({ variance: own("variance") }),
    white: () => white({ variance: own("variance") }),
    linear: () =>
      linear({ variance: 1, centre: 0, offset: wrap((tree.sigma0 ?? Number.NaN) ** 2, "offset") }),
    rbf: () => squaredExponential({ variance: 1, lengthScale: own("lengthscale") }),
    matern: () => matern({ variance: 1, nu: tree.nu, lengthScale: own("lengthscale") }),
    rational_quadratic: () =>
      rationalQuadratic({ variance: 1, alpha: own("alpha"), lengthScale: own("lengthscale") }),
    periodic: () => periodic({ variance: 1, lengthScale: own("lengthscale"), period: own("period") }),
  };
  return builders[tree.type]();
}

import {
  defineKernel,
  type Hyperparameter,
  type Kernel,
  matern,
  positive,
  squaredExponential,
  stationaryKernel,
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

const constant = defineKernel("constant", (x) => x.at(0).pow(0));
const linear = defineKernel("linear", (x, y, { sigma0 }) => x.dot(y).add(sigma0.square()), {
  sigma0: positive(),
});
const rationalQuadratic = stationaryKernel(
  "rationalQuadratic",
  (r, { alpha }) => r.square().div(alpha.mul(2)).add(1).pow(alpha.neg()),
  {
    alpha: positive(),
  },
);
const periodic = defineKernel(
  "periodic",
  (x, y, { scale, period }) =>
    x.sub(y).mul(Math.PI).div(period).sin().div(scale).square().sum().mul(-2).exp(),
  { scale: positive(), period: positive() },
);
const white = defineKernel("white", (x, y) => x.sub(y).square().sum().equal(0));

/** Builds the kernel. `wrap` is given each hyperparameter, and may make it a `param`. */
export function referenceKernel(
  tree: KernelTree,
  wrap: (value: number | number[], name: string) => Hyperparameter = (value) => value,
): Kernel {
  const own = (name: "variance" | "lengthscale" | "alpha" | "period" | "sigma0"): Hyperparameter =>
    wrap(tree[name] ?? Number.NaN, name);
  const terms = (tree.terms ?? []).map((term) => referenceKernel(term, wrap));
  const builders: Record<string, () => Kernel> = {
    sum: () => terms.reduce((a, b) => a.plus(b)),
    product: () => terms.reduce((a, b) => a.times(b)),
    constant: () => constant({ variance: own("variance") }),
    white: () => white({ variance: own("variance") }),
    linear: () => linear({ variance: 1, sigma0: own("sigma0") }),
    rbf: () => squaredExponential({ variance: 1, lengthScale: own("lengthscale") }),
    matern: () => matern({ variance: 1, nu: tree.nu, lengthScale: own("lengthscale") }),
    rational_quadratic: () =>
      rationalQuadratic({ variance: 1, alpha: own("alpha"), lengthScale: own("lengthscale") }),
    periodic: () => periodic({ variance: 1, scale: own("lengthscale"), period: own("period") }),
  };
  return builders[tree.type]();
}

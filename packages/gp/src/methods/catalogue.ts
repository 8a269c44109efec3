import { exact, studentProcess } from "./exact/exact.ts";
import { hsgp } from "./hilbert/hsgp.ts";
import { sparse } from "./inducing/sparse.ts";
import { kroneckerGrid } from "./kronecker/kronecker.ts";
import { laplaceApproximation } from "./laplace/laplace.ts";
import type { GpMethod } from "./method.ts";
import { muygps } from "./neighbors/muygps/muygps.ts";
import { expectationPropagation } from "./neighbors/propagation/expectation-propagation.ts";
import { vecchia } from "./neighbors/vecchia/vecchia.ts";
import { sparseVariational } from "./variational/sparse-variational.ts";

/** The methods that `loadGp` knows without being told. */
export const builtInMethods = (): GpMethod[] => [
  exact(),
  studentProcess(),
  vecchia(),
  muygps(),
  sparse(),
  hsgp(),
  kroneckerGrid(),
  laplaceApproximation(),
  sparseVariational(),
  expectationPropagation(),
];

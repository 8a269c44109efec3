import { checkOptions } from "@covary/core/internal";
import { exact, studentProcess } from "./exact/exact.ts";
import { kroneckerGrid } from "./grid/kronecker.ts";
import { laplaceApproximation } from "./latent/laplace.ts";
import { sparseVariational } from "./latent/sparse-variational.ts";
import { muygps } from "./local/muygps.ts";
import { vecchia } from "./local/vecchia.ts";
import type { GpMethod } from "./methods/method.ts";
import { createFit, type GpFit } from "./result/gp-fit.ts";
import { decodeRecord } from "./result/record.ts";
import { hsgp } from "./weights/hsgp.ts";
import { sparse } from "./weights/sparse.ts";

/** Opens the bytes that `fit.save()` made. Custom kernels and likelihoods are in the file as graphs, so they need not be defined. A method from another package goes in `methods`. */
export function loadGp(
  bytes: Uint8Array | ArrayBuffer,
  options: { readonly methods?: readonly GpMethod[] } = {},
): GpFit {
  checkOptions("loadGp", options, ["methods"]);
  const methods: Array<() => GpMethod> = [
    exact,
    studentProcess,
    vecchia,
    muygps,
    sparse,
    hsgp,
    kroneckerGrid,
    laplaceApproximation,
    sparseVariational,
  ];
  return createFit(decodeRecord(bytes, [...methods.map((make) => make()), ...(options.methods ?? [])]), {});
}

import { checkOptions } from "@covary/core/internal";
import { builtInMethods } from "../methods/catalogue.ts";
import type { GpMethod } from "../methods/method.ts";
import { createFit } from "./create-fit.ts";
import type { GpFit } from "./gp-fit.ts";
import { gpCodec } from "./saving/codec.ts";

/**
 * Opens the bytes that `fit.save()` made. Custom kernels and likelihoods are in the file as graphs, so they need not be
 * defined. A method of your own, or from another package, goes in `methods`.
 */
export function loadGp(
  bytes: Uint8Array | ArrayBuffer,
  options: { readonly methods?: readonly GpMethod[] } = {},
): GpFit {
  checkOptions("loadGp", options, ["methods"]);
  return createFit(gpCodec().decode(bytes, [...(options.methods ?? []), ...builtInMethods()]), {});
}

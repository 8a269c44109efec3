import { exact } from "./exact/exact.ts";
import { muygps } from "./local/muygps.ts";
import { vecchia } from "./local/vecchia.ts";
import { createFit, type GpFit } from "./result/gp-fit.ts";
import { decodeRecord } from "./result/record.ts";

/** Opens the bytes that `fit.save()` made. Custom kernels are in the file as graphs, so they need not be defined. */
export function loadGp(bytes: Uint8Array | ArrayBuffer): GpFit {
  return createFit(decodeRecord(bytes, [exact(), vecchia(), muygps()]));
}

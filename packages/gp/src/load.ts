import { CovaryError } from "@covary/core";
import { exact } from "./exact/exact.ts";
import { muygps } from "./local/muygps.ts";
import { vecchia } from "./local/vecchia.ts";
import { createFit, type GpFit } from "./result/gp-fit.ts";
import { decodeRecord } from "./result/record.ts";

/** Opens the bytes that `fit.save()` made. Custom kernels are in the file as graphs, so they need not be defined. */
export function loadGp(bytes: Uint8Array | ArrayBuffer): GpFit {
  const { record, state } = decodeRecord(bytes);
  const method = [exact(), vecchia(), muygps()].find(({ name }) => name === record.method);
  if (!method) {
    throw new CovaryError("newer-model-file", `This model uses the method "${record.method}", which this version lacks. Upgrade @covary/gp.`);
  }
  method.check(record.data);
  return createFit(record, method.restore({ ...record, state }));
}

// Packages are versioned apart, so one graph may hold traced values from several copies of this package.
// What a copy reads of another's value is `operation`, `args`, `shape`, `resultShapes` and `isConstant`. A release may
// add operations and methods under the same protocol. To change what an existing one means, it must raise the number.
import { CovaryError } from "@covary/core";
import type { Operation } from "./operation.ts";
import { isBuiltIn } from "./primitive-registry.ts";

/** Marks a traced value, whichever copy made it. It holds the protocol, or `true` in the first release. */
export const BRAND = Symbol.for("covary.traced");
export const PROTOCOL = 1;

export interface Branded {
  readonly [BRAND]: number | true;
  readonly operation: Operation;
}

export function isBranded(value: unknown): value is Branded {
  return typeof value === "object" && value !== null && BRAND in value;
}

/** The error for something of a newer copy, which this one cannot interpret. */
export function fromNewerCopy(what: string): CovaryError {
  return new CovaryError(
    "unsupported",
    `${what} comes from a newer @covary/autodiff than the one that is to compute with it. Upgrade all Covary packages together.`,
  );
}

/** Refuses a value of another copy, unless this copy would read it as its maker meant it. */
export function checkProtocol({ [BRAND]: protocol, operation }: Branded): void {
  if (protocol === true) checkFirstRelease(operation);
  else if (protocol !== PROTOCOL) throw fromNewerCopy(`A traced value of protocol ${protocol}`);
}

/** The first release keeps its primitives to itself, so one of the same name here could be a different one. */
function checkFirstRelease(operation: Operation): void {
  if (operation.type === "scan") for (const step of operation.body.nodes) checkFirstRelease(step.operation);
  if (operation.type !== "primitive" || isBuiltIn(operation.name)) return;
  throw new CovaryError(
    "unsupported",
    `The primitive "${operation.name}" was defined with an older @covary/autodiff, which cannot share it with this one. Upgrade the package that defines it.`,
  );
}

import { CovaryError, type ErrorPlace } from "@covary/core";

/** A file that cannot be read until an option settles it. As in a warning, the remedy and the option are data, for a front end to reword. */
export function needsOption(fact: string, remedy: string, option: string, place?: ErrorPlace): CovaryError {
  return Object.assign(new CovaryError("invalid-data", `${fact} ${remedy}`, { place }), {
    remedy,
    options: [option],
  });
}

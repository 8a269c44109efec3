import type { Traced } from "@covary/autodiff";
import type { ModelContext } from "./context.ts";

/** A context that also notes each site that is declared through it, for a graph that starts from those sites. */
export function recordSites(m: ModelContext, prefix: string, sites: Record<string, Traced>): ModelContext {
  const note = (name: string, value: Traced): Traced =>
    Object.assign(sites, { [prefix + name]: value })[prefix + name];
  return {
    ...m,
    sample: (name, ...rest) => note(name, m.sample(name, ...rest)),
    param: (name, given) => note(name, m.param(name, given)),
    track: (name, value) => note(name, m.track(name, value)),
    scope: (name) => recordSites(m.scope(name), `${prefix}${name}.`, sites),
  };
}

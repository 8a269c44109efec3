import { gradient, runGraph, type Traced, trace } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { compileDensity, type LogDensity } from "../log-density.ts";
import { atPosition, dimensionOf, drawnVariables, logPosterior } from "./binding.ts";
import type { ModelContext } from "./context.ts";
import { someOf, splitValues, type Values } from "./names.ts";
import { openSites, packSites } from "./packing.ts";
import { Recorder } from "./recorder.ts";
import { isUnknown, type ModelData, type OpenSite, type Unknown } from "./site.ts";

/** A traced model. Its `sites`, with their parents, are its graphical model. */
export interface Model extends ModelData {
  /** The log posterior density of the unknowns, made unconstrained and laid end to end. */
  logDensity(): LogDensity;
  /** The unknowns and the tracked values at a point of that density. */
  valuesAt(point: Float64Array): Values;
  /** @internal What was recorded, so that a guide can use the model's modules and values. */
  readonly recorder: Recorder;
}

/** Runs `body` once, on traced values, and keeps what it declares. */
export function model(body: (m: ModelContext) => void): Model {
  if (typeof body !== "function")
    throw new CovaryError(
      "invalid-option",
      `model got ${describeValue(body)}. Give a function, (m) => { … }.`,
    );
  const recorder = new Recorder();
  const result: unknown = body(recorder.context(""));
  if (result instanceof Promise)
    throw new CovaryError("unsupported", "A model's function cannot be asynchronous. Load its data first.");
  const data = packSites([...recorder.sites.values()]);
  return Object.freeze({
    ...data,
    recorder,
    valuesAt(point: Float64Array) {
      const sites = openSites(data);
      const graph = trace({ point: [dimensionOf(unknownsOf(sites))] }, (inputs) => ({
        row: atPosition(sites, inputs.point).row,
      }));
      return splitValues(drawnVariables(sites), runGraph(graph, { point }).row);
    },
    logDensity() {
      const sites = openSites(data);
      const graph = trace({ point: [dimensionOf(unknownsOf(sites))] }, ({ point }) =>
        withGradient(logPosterior(atPosition(sites, point)), point),
      );
      return compileDensity(graph);
    },
  });
}

export function withGradient(value: Traced, point: Traced): Record<"value" | "gradient", Traced> {
  return { value, gradient: gradient(value, [point])[0] };
}

/** The plain data of what a user gave as a model. */
export function checkModel(given: ModelData): ModelData {
  if (Array.isArray(given?.sites) && given.graph) return { sites: given.sites, graph: given.graph };
  throw new CovaryError(
    "invalid-option",
    `The model is ${describeValue(given)}. Make one with model((m) => { … }).`,
  );
}

export function unknownsOf(sites: readonly OpenSite[]): Unknown[] {
  const unknowns = sites.filter(isUnknown);
  if (unknowns.length > 0) return unknowns;
  throw new CovaryError("invalid-option", "The model has no unknowns. Declare one with m.sample or m.param.");
}

/** The unknowns, for a method that follows gradients. */
export function continuousUnknownsOf(sites: readonly OpenSite[]): Unknown[] {
  const discrete = sites.filter((site) => isUnknown(site) && site.discrete).map(({ name }) => name);
  if (discrete.length === 0) return unknownsOf(sites);
  throw new CovaryError(
    "unsupported",
    `This method needs gradients, which the whole numbers ${someOf(discrete)} lack. Sum them out with mixture(), or use sample().`,
  );
}

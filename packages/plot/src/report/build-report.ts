// The one shape of every report: a title, the facts of the fit, its warnings, and then sections.
import { CovaryError, type Table, type Warning } from "@covary/core";
import type { Report, Section } from "./report.ts";

export interface ReportOptions {
  /** Held-out rows, to score and to plot. */
  readonly data?: Table;
  readonly title?: string;
  /** Of the widest figure. Default 720. */
  readonly width?: number;
  readonly signal?: AbortSignal;
}

/** What every report reads of a fit. */
export interface Fitted {
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
}

/** A fact with no value is left out. */
export type Fact = readonly [name: string, value: string | undefined];

/** What a model family puts into its report. */
export interface ReportParts {
  readonly title: string;
  readonly facts: readonly Fact[];
  /** One that is undefined, or has neither a table nor a figure, is left out. */
  readonly sections: ReadonlyArray<Section | undefined>;
}

/** Adds what all fits share to a family's parts. */
export function buildReport(fit: Fitted, options: Pick<ReportOptions, "title">, parts: ReportParts): Report {
  const facts: Fact[] = [...parts.facts, ["Converged", fit.converged ? "yes" : "no"]];
  return {
    title: options.title ?? parts.title,
    facts: facts.flatMap(([name, value]) => (value ? [[name, value] as const] : [])),
    warnings: fit.warnings,
    sections: parts.sections.flatMap((section) =>
      section?.table || section?.figures?.length ? section : [],
    ),
  };
}

/** Undefined for what a model cannot do, such as draw from a flat prior. */
export async function ifPossible<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof CovaryError && error.code !== "aborted") return undefined;
    throw error;
  }
}

import { CovaryError, encodeModelFile, type Warning } from "@covary/core";
import { damagedModelFile, readModelFile } from "@covary/core/internal";
import * as v from "valibot";
import type { Classes } from "../fitting/classes.ts";
import type { Sampled } from "../fitting/sampling.ts";
import type { GpMethod, Posterior, PosteriorSource } from "../methods/method.ts";
import type { GpModel } from "../model.ts";
import type { Candidate } from "../selection/choose.ts";
import type { Layout } from "../table/layout.ts";
import { type TrainingSet, trainingSet } from "../training-set.ts";
import { contentSchema, isConsistent } from "./content.ts";
import type { Observation } from "./observation.ts";

const KIND = "gp";

/** One kernel, conditioned on the data. */
export interface Process {
  readonly model: GpModel;
  readonly parameters: Float64Array;
  readonly posterior: Posterior;
}

/** Everything that a fit consists of. */
export interface FitRecord {
  readonly method: string;
  readonly data: TrainingSet;
  readonly main: Process;
  /** Blended in where the main process's variance is above the threshold. */
  readonly gaps: (Process & { readonly threshold: number }) | undefined;
  readonly sampled?: Sampled | undefined;
  readonly layout: Layout;
  /** Absent for Gaussian noise. */
  readonly observation?: Observation | undefined;
  readonly classes?: Classes | undefined;
  readonly converged: boolean;
  readonly candidates: readonly Candidate[];
  readonly warnings: readonly Warning[];
}

export function encodeRecord({ data, main, gaps, ...rest }: FitRecord): Uint8Array {
  const stored = ({ posterior, ...plain }: Process): object => ({ ...plain, state: posterior.state });
  const { x, y, known, mean, knownNoise, coded } = data;
  const content = {
    ...rest,
    x: x.data,
    y: y.data,
    known: known?.data,
    mean,
    knownNoise,
    coded,
    main: stored(main),
    gaps: gaps && stored(gaps),
  };
  return encodeModelFile({ kind: KIND, content });
}

/** Reads a model file, checking that every part of it fits the others. */
export function decodeRecord(bytes: Uint8Array | ArrayBuffer, methods: readonly GpMethod[]): FitRecord {
  const parsed = v.safeParse(contentSchema(), readModelFile(bytes, KIND), { abortEarly: true });
  if (!parsed.success)
    throw damagedModelFile(`its ${v.getDotPath(parsed.issues[0]) ?? "content"} is malformed`);
  const { x, y, known, mean, knownNoise, coded, main, gaps, ...rest } = parsed.output;
  const method = methods.find(({ name }) => name === rest.method);
  if (!method && rest.method === "kalman")
    throw new CovaryError(
      "unsupported",
      "This model uses kalman(), from @covary/state-space. Open it with loadGp(bytes, { methods: [kalman()] }).",
    );
  if (!method) {
    throw new CovaryError(
      "newer-model-file",
      `This model uses the method "${rest.method}", which this version lacks. Upgrade @covary/gp.`,
    );
  }
  const latent = method.observations === "likelihood";
  if (!isConsistent(parsed.output, latent)) throw damagedModelFile("its parts do not fit one another");
  const rows = x.length / (rest.layout.inputs.length + Number(rest.layout.stacked));
  const matrix = (values: Float64Array) => ({ rows, cols: values.length / rows, data: values });
  const data = trainingSet(
    { x: matrix(x), y: matrix(y), known: known && matrix(known), mean, knownNoise, coded },
    latent,
  );
  method.check(data);
  const restore = ({ model, parameters, state }: Omit<PosteriorSource, "data">): Process => ({
    model,
    parameters,
    posterior: method.restore({ data, model, parameters, state }),
  });
  return {
    ...rest,
    data,
    main: restore(main),
    gaps: gaps && { ...restore(gaps), threshold: gaps.threshold },
  };
}

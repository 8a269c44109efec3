import { CovaryError, type Matrix } from "@covary/core";
import { type Codec, damagedModelFile, defineCodec } from "@covary/core/internal";
import * as v from "valibot";
import { pooled } from "../../data/sites.ts";
import { trainingSet } from "../../data/training-set.ts";
import type { GpMethod, PosteriorSource } from "../../methods/method.ts";
import type { ConditionedGp } from "../../posterior/latent-posterior.ts";
import type { FitState } from "../state.ts";
import { isConsistent, isLatent } from "./consistency.ts";
import { type FileContent, fileSchema } from "./file-schema.ts";

/** The package of each method that is ours but lies elsewhere. */
const ELSEWHERE = new Map([["kalman", "@covary/state-space"]]);

function methodNamed(name: string, methods: readonly GpMethod[]): GpMethod {
  const method = methods.find((each) => each.name === name);
  if (method) return method;
  if (ELSEWHERE.has(name))
    throw new CovaryError(
      "unsupported",
      `This model uses ${name}(), from ${ELSEWHERE.get(name)}. Open it with loadGp(bytes, { methods: [${name}()] }).`,
    );
  throw new CovaryError(
    "newer-model-file",
    `This model uses the method "${name}", which this version lacks. If it is your own, open it with loadGp(bytes, { methods: [method] }). Otherwise upgrade @covary/gp.`,
  );
}

function toContent({ data, encoding, likelihood, main, gaps, ...rest }: FitState): object {
  const stored = ({ posterior, ...plain }: ConditionedGp): object => ({ ...plain, state: posterior.state });
  const { x, y, known, mean, knownNoise, coded, sites, unwarped } = data;
  return {
    ...rest,
    layout: encoding,
    observation: likelihood,
    x: x.data,
    y: y.data,
    known: known?.data,
    mean,
    knownNoise,
    coded,
    sites,
    unwarped: unwarped?.data,
    main: stored(main),
    gaps: gaps && stored(gaps),
  };
}

function fromContent(content: FileContent, methods: readonly GpMethod[]): FitState {
  const { x, y, known, mean, knownNoise, coded, sites, unwarped, main, gaps, layout, observation, ...rest } =
    content;
  const method = methodNamed(rest.method, methods);
  if (!isConsistent(content, method)) throw damagedModelFile("its parts do not fit one another");
  const rows = x.length / (layout.inputs.length + Number(layout.stacked));
  const matrix = (values: Float64Array): Matrix => ({ rows, cols: values.length / rows, data: values });
  const data = trainingSet(
    {
      x: matrix(x),
      y: matrix(y),
      known: known && matrix(known),
      mean,
      knownNoise,
      coded,
      sites,
      unwarped: unwarped && matrix(unwarped),
    },
    isLatent(content),
  );
  method.check(pooled(data));
  const restore = ({ model, parameters, state }: Omit<PosteriorSource, "data">): ConditionedGp => ({
    model,
    parameters,
    posterior: method.restore({ data: pooled(data), model, parameters, state }),
  });
  return {
    ...rest,
    data,
    encoding: layout,
    likelihood: observation,
    main: restore(main),
    gaps: gaps && { ...restore(gaps), threshold: gaps.threshold },
  };
}

/** Whether a reader of version 1 would misread it. */
function needsVersion2({ likelihood, encoding, data, classes, calibrations }: FitState): boolean {
  const { inputs, outputs, drift, stacked } = encoding;
  const hasNewTransform = [...inputs, ...outputs].some(
    ({ transform = "log" }) => transform !== "log" && transform !== "logit",
  );
  if (calibrations || data.sites || drift || hasNewTransform || outputs.some(({ warp }) => warp)) return true;
  // A likelihood's parameters for each output, weights or censoring, or classes that share a predictor.
  return (
    likelihood !== undefined &&
    ((stacked && !data.coded) ||
      likelihood.known.some(({ recording }) => recording) ||
      classes?.ties !== undefined ||
      likelihood.classes > Math.max(2, data.responses))
  );
}

export const gpCodec = (): Codec<FitState, readonly GpMethod[]> =>
  defineCodec({
    kind: "gp",
    // Version 2 only adds optional parts.
    migrations: { 2: (content) => content },
    versionOf: (state) => (needsVersion2(state) ? 2 : 1),
    schema: () => v.config(fileSchema(), { abortEarly: true }),
    toContent,
    fromContent,
  });

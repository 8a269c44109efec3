import {
  concat,
  evaluate,
  type Graph,
  interpret,
  matmul,
  special,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError, type Warning } from "@covary/core";
import { indexList, warning } from "@covary/core/internal";
import type { KernelInstance, Markov } from "@covary/kernels";
import { blockDiagonal, congruent, factorise, filled, identity, kronecker } from "../linear/matrices.ts";
import { STEP, type System } from "../linear/system.ts";

/** A stationary process `observe` · x. The states have no units, so `stationary`, their covariance, is a constant. */
export interface Form {
  readonly drift: Traced;
  readonly stationary: Traced;
  readonly observe: Traced;
  /** exp(`drift` · step) */
  advance(step: Traced): Traced;
}

const USUAL_HARMONICS = 7;
const MOST_HARMONICS = 40;

/** For a unit rate, with the highest derivative first. The noise enters there, so that order puts the largest pivot first. */
const MATERN = [
  { drift: [[-1]], stationary: [[1]] },
  {
    drift: [
      [-2, -1],
      [1, 0],
    ],
    stationary: [
      [1, 0],
      [0, 1],
    ],
  },
  {
    drift: [
      [-3, -3, -1],
      [1, 0, 0],
      [0, 1, 0],
    ],
    stationary: [
      [1, 0, -1 / 3],
      [0, 1 / 3, 0],
      [-1 / 3, 0, 1],
    ],
  },
];

/** The drift plus the identity is nilpotent, so the exponential's series ends. */
function maternForm({ nu, lengthScale, variance }: Markov & { kind: "matern" }): Form {
  const size = nu + 0.5;
  const { drift, stationary } = MATERN[size - 1];
  const [rate, shifted] = [
    lengthScale
      .reshape([])
      .pow(-1)
      .mul(Math.sqrt(2 * nu)),
    identity(size).add(drift),
  ];
  return {
    drift: rate.mul(drift),
    stationary: toTraced(stationary),
    observe: variance.sqrt().mul(indexList(size).map((i) => Number(i === size - 1))),
    advance(step) {
      const z = rate.mul(step);
      return identity(size)
        .add(shifted.mul(z))
        .add(size > 2 ? matmul(shifted, shifted).mul(z.square().div(2)) : 0)
        .mul(z.neg().exp());
    },
  };
}

/** The logarithm of the share of a periodic kernel's variance in each harmonic. */
const sharesOf = (lengthScale: Traced, count: number): Traced =>
  special
    .logScaledBesselI(indexList(count + 1), lengthScale.reshape([]).pow(-2))
    .add(indexList(count + 1).map((j) => (j > 0 ? Math.LN2 : 0)));

/** A known length scale gets the harmonics that leave out under 10⁻⁹ of the variance. */
function harmonicsFor(lengthScale: Traced): number {
  if (!lengthScale.isConstant) return USUAL_HARMONICS;
  let left = 1;
  const enough = evaluate(sharesOf(lengthScale, MOST_HARMONICS)).findIndex((log) => {
    left -= Math.exp(log);
    return left < 1e-9;
  });
  return enough < 0 ? MOST_HARMONICS : Math.max(1, enough);
}

function periodicForm(
  { period, lengthScale, variance }: Markov & { kind: "periodic" },
  given: number | undefined,
): Form & { omitted: Traced } {
  const harmonics = given ?? harmonicsFor(lengthScale);
  const size = 2 * harmonics + 1;
  const orders = indexList(size).map((i) => Math.ceil(i / 2));
  const turn = toTraced(
    indexList(size).map((i) => indexList(size).map((j) => (orders[i] === orders[j] ? i - j : 0))),
  );
  const [speeds, logShares] = [
    period
      .reshape([])
      .pow(-1)
      .mul(2 * Math.PI)
      .mul(orders),
    sharesOf(lengthScale, harmonics),
  ];
  return {
    drift: turn.mul(speeds),
    stationary: identity(size),
    observe: logShares
      .div(2)
      .exp()
      .take(orders)
      .mul(indexList(size).map((i) => Number(i === 0 || i % 2 === 1)))
      .mul(variance.sqrt()),
    advance: (step) =>
      identity(size)
        .mul(speeds.mul(step).cos())
        .add(turn.mul(speeds.mul(step).sin())),
    omitted: logShares.exp().sum().sub(1).neg(),
  };
}

/** `losses` collects the share of each periodic kernel's variance that its harmonics leave out. */
function formOf(markov: Markov, harmonics: number | undefined, losses: Traced[]): Form {
  if (markov.kind === "constant")
    return {
      drift: toTraced([[0]]),
      stationary: identity(1),
      observe: markov.variance.sqrt().reshape([1]),
      advance: () => identity(1),
    };
  if (markov.kind === "matern") return maternForm(markov);
  if (markov.kind === "periodic") {
    const { omitted, ...form } = periodicForm(markov, harmonics);
    losses.push(omitted);
    return form;
  }
  const [a, b] = markov.parts.map((part) => formOf(part, harmonics, losses));
  if (markov.kind === "sum") return sumOf(a, b);
  const [m, n] = [a.observe.shape[0], b.observe.shape[0]];
  return {
    drift: kronecker(a.drift, identity(n)).add(kronecker(identity(m), b.drift)),
    stationary: kronecker(a.stationary, b.stationary),
    observe: a.observe
      .reshape([m, 1])
      .mul(b.observe)
      .reshape([m * n]),
    advance: (step) => kronecker(a.advance(step), b.advance(step)),
  };
}

const sumOf = (a: Form, b: Form): Form => ({
  drift: blockDiagonal(a.drift, b.drift),
  stationary: blockDiagonal(a.stationary, b.stationary),
  observe: concat([a.observe, b.observe]),
  advance: (step) => blockDiagonal(a.advance(step), b.advance(step)),
});

export interface KernelForm extends Form {
  /** A row for each term of a sum. */
  readonly terms: Traced;
  /** The largest share of a periodic kernel's variance that is left out. */
  readonly truncation: Traced;
}

export function kernelForm(
  functions: Pick<KernelInstance, "terms" | "markov">,
  harmonics: number | undefined,
  ...extra: readonly Markov[]
): KernelForm {
  const losses = [toTraced(0)];
  const forms = [...(functions.terms ?? [functions]).map(({ markov }) => markov), ...extra].map((markov) => {
    if (markov) return formOf(markov, harmonics, losses);
    throw new CovaryError(
      "unsupported",
      "This kernel has no state-space form. Use one input, and matern with nu of 0.5, 1.5 or 2.5, periodic, constant, or their sums and products.",
    );
  });
  const terms = stack(
    forms.map((own) =>
      concat(forms.map(({ observe }) => (observe === own.observe ? observe : filled(0, observe.shape[0])))),
    ),
  );
  return { ...forms.reduce(sumOf), terms, truncation: stack(losses).max() };
}

export function stationarySystem(
  { advance, stationary, observe, terms }: KernelForm,
  noiseSd: Traced,
  offset = 0,
): System {
  const [size] = observe.shape;
  return {
    ...factorise(stationary),
    transition(step) {
      const matrix = advance(step);
      return { matrix, ...factorise(stationary.sub(congruent(matrix, stationary)), 1e-15) };
    },
    mean: filled(0, size),
    observe: observe.reshape([1, size]),
    offset: toTraced([offset]),
    noiseSd: noiseSd.reshape([1]),
    readout: terms,
  };
}

/** From a graph that may have the output `truncation`. */
export function truncationWarnings(graph: Graph, sites: Readonly<Record<string, Float64Array>>): Warning[] {
  const [omitted] =
    "truncation" in graph.outputs ? interpret(graph, { ...sites, [STEP]: [1] }).truncation : [0];
  return omitted > 0.01
    ? [
        warning(
          "truncated-series",
          `The harmonics leave out ${(100 * omitted).toPrecision(2)}% of a periodic kernel's variance, so its sharpest features are smoothed.`,
          "Raise harmonics.",
          { options: ["harmonics"] },
        ),
      ]
    : [];
}

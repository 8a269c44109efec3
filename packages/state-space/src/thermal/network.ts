import { concat, matmul, param, stack, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions } from "@covary/core/internal";
import { logNormal, normal } from "@covary/distributions";
import type { Kernel } from "@covary/kernels";
import { declareKernel } from "../gp/gp-model.ts";
import { kernelForm } from "../gp/markov.ts";
import { checkNames, type LinearModel, shapeOf, systemFrom } from "../linear/linear-model.ts";
import { blockDiagonal, column, diagonal, filled, identity } from "../linear/matrices.ts";
import { declareAll, type Setting, withSettings } from "../parameters.ts";
import { columnAt, momentsOf, type SeriesScale } from "../series.ts";

/** Parameters and inputs are known by their names, and one that is named twice is shared. */
export interface Network {
  /** Each node's temperature, with its heat capacity. */
  readonly nodes: Readonly<Record<string, string>>;
  /** Two ends and the resistance between them, perhaps times a share. An end that is no node is an input temperature. */
  readonly links: ReadonlyArray<readonly [string, string, string, number?]>;
  /** A node and the input that heats it, perhaps times a parameter. */
  readonly gains?: ReadonlyArray<readonly [string, string, string?]>;
  /** The nodes that are measured. */
  readonly observed: readonly string[];
}

export interface ThermalOptions {
  /** The table's name for an input or a measured node, where it differs. */
  readonly columns?: Readonly<Record<string, string>>;
  /** Inputs that were not measured, each with the kernel of the GP that stands for it. */
  readonly forces?: Readonly<Record<string, Kernel>>;
  readonly hold?: "zero" | "first";
}

const near = (start: number) => param(start, { prior: logNormal(Math.log(start), 2) });

/** Starts from the steady state: heat times resistance is a difference of temperatures. */
function usualParameters(
  { nodes, links, gains = [], observed }: Network,
  inputs: readonly string[],
  scale: SeriesScale,
) {
  const sizeOf = (name: string, centre = 0): number => {
    const { mean, sd } = inputs.includes(name)
      ? momentsOf(columnAt(scale.series.inputs, inputs.indexOf(name)))
      : { mean: centre, sd: 0 };
    return Math.hypot(mean - centre, sd);
  };
  const difference = Math.max(
    scale.sd,
    ...links.flatMap(([a, b]) => [a, b].map((end) => sizeOf(end, scale.mean))),
  );
  const heat =
    Math.max(0, ...gains.map(([, input, factor]) => (factor ? 0 : sizeOf(input)))) || 100 * difference;
  const resistance = difference / heat;
  const isSeen = (node: string): boolean => observed.includes(node) && Object.keys(nodes).length > 1;
  const isInner = (a: string, b: string): boolean => a in nodes && b in nodes;
  const slowest = Math.max(scale.span / 4, 10 * scale.step);
  const entries: Array<[string, Setting]> = [
    ...links.map(([a, b, name]): [string, Setting] => [name, near(resistance * (isInner(a, b) ? 0.2 : 1))]),
    ...Object.entries(nodes).map(([node, name], i): [string, Setting] => [
      name,
      near((slowest / resistance) * (isSeen(node) ? 0.1 : 1 / (1 + i))),
    ]),
    ...gains.flatMap(
      ([, input, name]): Array<[string, Setting]> =>
        name ? [[name, param(0, { prior: normal(0, (2 * heat) / (sizeOf(input) || heat)) })]] : [],
    ),
    ...Object.keys(nodes).flatMap(
      (node): Array<[string, Setting]> => [
        [`${node}.diffusionSd`, near(scale.change / Math.sqrt(scale.step) / 4)],
        [`${node}.initial`, param(scale.first, { prior: normal(scale.first, difference) })],
        [`${node}.initialSd`, scale.change],
      ],
    ),
    [
      "noiseSd",
      param(observed.length > 1 ? observed.map(() => scale.change / 4) : scale.change / 4, {
        prior: logNormal(Math.log(scale.change / 4), 2),
      }),
    ],
  ];
  return { usual: Object.fromEntries(entries), heat, difference };
}

/** A network in which each node obeys C dT/dt = Σ (T′ − T) / R + heat, plus noise of sd `NODE.diffusionSd` per root of time. */
export function buildNetwork(name: string, network: Network, options: ThermalOptions): LinearModel {
  checkOptions("The network", network, ["nodes", "links", "gains", "observed"]);
  checkOptions("thermalNetwork", options, ["columns", "forces", "hold"]);
  const { links, gains = [], observed } = network;
  const { columns = {}, forces = {}, hold } = options;
  const nodes = checkNames("nodes", Object.keys(network.nodes ?? {}), 1);
  if (
    !Array.isArray(links) ||
    links.length === 0 ||
    links.some(([a, b, resistance]) => !resistance || a === b || !(nodes.includes(a) || nodes.includes(b)))
  )
    throw new CovaryError(
      "invalid-option",
      "Give one or more links as [end, end, resistance], each with a node at one end at least.",
    );
  for (const node of [...checkNames("observed", observed, 1), ...gains.map(([each]) => each)])
    checkChoice("Each node that is observed or heated", node, nodes);
  const outside = links.flatMap((link) => [link[0], link[1]]).filter((end) => !nodes.includes(end));
  const sources = [...new Set([...outside, ...gains.map(([, input]) => input)])];
  checkOptions("forces", forces, sources);
  checkOptions("columns", columns, [...sources, ...observed]);
  const inputs = sources.filter((source) => !(source in forces));
  const shape = shapeOf({
    inputs: inputs.map((each) => columns[each] ?? each),
    outputs: observed.map((each) => columns[each] ?? each),
    hold,
  });
  const all = [...nodes, ...inputs, ...Object.keys(forces)];
  const only = (wanted: string, among: readonly string[] = all): Traced =>
    toTraced(among.map((each) => Number(each === wanted)));

  const declare: LinearModel["declare"] = (m, scale, given) => {
    const { usual, heat, difference } = usualParameters(network, inputs, scale);
    const p = declareAll(m, scale, usual, given);
    const each = (suffix: string): Traced => stack(nodes.map((node) => p[`${node}.${suffix}`]));
    const flows = [
      ...links.map(([a, b, resistance, share = 1]) =>
        column(only(a, nodes).sub(only(b, nodes)))
          .mul(only(b).sub(only(a)))
          .div(p[resistance].mul(share)),
      ),
      ...gains.map(([node, input, factor]) =>
        column(only(node, nodes))
          .mul(only(input))
          .mul(factor ? p[factor] : 1),
      ),
    ];
    const rates = flows
      .reduce((a, b) => a.add(b))
      .div(column(stack(nodes.map((node) => p[network.nodes[node]]))));
    let [drift, diffusion, covariance] = [
      rates.slice(0, nodes.length, 1),
      diagonal(each("diffusionSd").square()),
      diagonal(each("initialSd").square()),
    ];
    let readout = identity(nodes.length);
    const padded = (matrix: Traced, rows: number): Traced =>
      rows > matrix.shape[0]
        ? concat([matrix, filled(0, rows - matrix.shape[0], ...matrix.shape.slice(1))])
        : matrix;
    for (const [source, kernel] of Object.entries(forces)) {
      const size = outside.includes(source) ? Math.hypot(difference, scale.mean) : heat;
      const form = kernelForm(
        declareKernel(withSettings(m, scale, given).scope(source), kernel, scale, size ** 2),
        undefined,
      );
      const [before, added] = [drift.shape[0], form.observe.shape[0]];
      const coupling = padded(column(rates.transpose().at(all.indexOf(source))).mul(form.observe), before);
      const outflow = matmul(form.drift, form.stationary);
      drift = concat([padded(drift, before + added), concat([coupling, form.drift])], 1);
      diffusion = blockDiagonal(diffusion, outflow.add(outflow.transpose()).neg());
      covariance = blockDiagonal(covariance, form.stationary);
      readout = blockDiagonal(readout, form.observe.reshape([1, added]));
    }
    const [size] = drift.shape;
    const matrices = {
      drift,
      diffusion,
      gain:
        inputs.length > 0
          ? padded(rates.slice(nodes.length, nodes.length + inputs.length, 1), size)
          : undefined,
      observe: identity(size).take(observed.map((node) => nodes.indexOf(node))),
      noiseSd: p.noiseSd,
      initialMean: padded(each("initial"), size),
      initialCovariance: covariance,
    };
    return {
      system: { ...systemFrom(matrices, size, shape), readout },
      states: [...nodes, ...Object.keys(forces)],
    };
  };
  return Object.freeze({ ...shape, kind: "linear", name, stationary: false, declare });
}

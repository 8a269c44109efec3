// GPs with a likelihood.
import { randomStream } from "@covary/core";
import { fitGp } from "@covary/gp";
import { drawnAt, ripples } from "./field.ts";
import { alternate, type Figure, growth, inProcess, timed } from "./measure.ts";
import { builtInLikelihoods } from "./named-likelihoods.ts";
import { runPeer } from "./peers.ts";

const fitTable = (...args: string[]): Record<string, number> => inProcess("likelihood-once", args);

export async function likelihoodTables(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [response, name, rmse, logLoss] of [
    ["count", "poisson", 0.36, 1.41],
    ["present", "bernoulli", 0.52, 0.608],
  ] as const) {
    const once = (): Record<string, number> => fitTable("field", response, name, "east", "north");
    const found = once();
    const [theirs, ours] = await alternate(3, [
      async () => runPeer("local_gp.py").seconds,
      async () => once().seconds,
    ]);
    figures.push(
      { name: `${response}: latent RMSE`, value: found.latentRmse, atMost: rmse },
      { name: `${response}: latent coverage`, value: found.latentCoverage, atLeast: 0.92 },
      { name: `${response}: log loss`, value: found.logLoss, atMost: logLoss },
      { name: `${response}: seconds`, value: ours },
      { name: `${response}: times NumPy's prediction`, value: ours / theirs, atMost: 8 },
    );
  }
  const quakes = fitTable("quakecells", "present", "bernoulli", "lon", "lat");
  const fulmar = fitTable("fulmar", "fulmar", "tweedie", "x", "y", "depth", "coast");
  return [
    ...figures,
    { name: "quakecells: log loss", value: quakes.logLoss, atMost: 0.124 },
    { name: "quakecells: seconds", value: quakes.seconds },
    { name: "fulmar: CRPS", value: fulmar.crps, atMost: 0.46 },
    { name: "fulmar: seconds", value: fulmar.seconds },
  ];
}

export async function millionCounts(): Promise<Figure[]> {
  const [small, large, million] = [3e4, 3e5, 1e6].map((rows) => inProcess("counts-once", [rows]));
  const costs = [small, large].map(({ seconds, megabytes }) => ({ seconds, megabytes }));
  return [
    ...growth(["30,000", "300,000"], costs, 12),
    { name: "1,000,000 rows: seconds", value: million.seconds },
    { name: "1,000,000 rows: megabytes", value: million.megabytes, atMost: 1907 },
    { name: "  latent coverage", value: million.coverage, atLeast: 0.92 },
  ];
}

const ROWS = 10_000;

/** Under each built-in likelihood, the seconds to score as many rows as were fitted, as a share of the fit's. */
export async function scoring(): Promise<Figure[]> {
  const figures: Figure[] = [];
  const [train, test] = [1, 2].map((seed) => ripples(ROWS, ROWS, seed));
  for (const [name, likelihood] of builtInLikelihoods()) {
    const others = Object.fromEntries(
      likelihood.parameters
        .slice(1)
        .map(({ name: key, init, size, support }) => [key, size ? [-1, 1] : support === "count" ? 10 : init]),
    );
    const [y, truth] = [train, test].map((each, seed) =>
      drawnAt(likelihood, each.y, others, randomStream(seed)),
    );
    const tableOf = ({ x }: typeof train, response: Float64Array) => ({
      east: x.data.filter((_, at) => at % 2 === 0),
      north: x.data.filter((_, at) => at % 2 === 1),
      trials: response.map(() => 10),
      response,
    });
    const given = "trials" in others ? { trials: "trials" } : undefined;
    const fitting = await timed(() =>
      fitGp(tableOf(train, y), "response", { x: ["east", "north"], likelihood, given }),
    );
    const { seconds } = await timed(() => fitting.result.score(tableOf(test, truth)));
    figures.push(
      { name: `${name}: seconds to score`, value: seconds },
      { name: `${name}: share of the fit's`, value: seconds / fitting.seconds, atMost: 1 },
    );
  }
  return figures;
}

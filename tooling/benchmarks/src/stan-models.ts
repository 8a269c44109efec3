// The models of peers/stan.R. Each entry reads its data, and returns the function that declares the model.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { bernoulli, halfNormal, logNormal, multivariateNormal, normal, uniform } from "@covary/distributions";
import { concat, type ModelContext, matmul, scan, toTraced } from "@covary/inference";
import { readDataSet, readText, SHARED } from "./data.ts";

export const STAN_MODELS: Readonly<Record<string, () => (m: ModelContext) => void>> = {
  wells() {
    const { x, y } = readDataSet("wells", ["dist", "arsenic", "assoc", "educ", "switch"]);
    return (m) => {
      const a = m.sample("a", normal(0, 2.5));
      const b = m.sample("b", normal(0, 2.5), { shape: [4] });
      m.observe("y", bernoulli({ logit: matmul(toTraced(x).div([100, 1, 1, 4]), b).add(a) }), y);
    };
  },
  radon() {
    const { x, y } = readDataSet("radon", ["floor", "log_radon"]);
    const counties = readText("radon", "county");
    const levels = [...new Set(counties)];
    const groups = counties.map((county) => levels.indexOf(county));
    return (m) => {
      const [a, b] = ["a", "b"].map((name) => m.sample(name, normal(0, 5)));
      const [tau, sigma] = ["tau", "sigma"].map((name) => m.sample(name, halfNormal(1)));
      const z = m.sample("z", normal(0, 1), { shape: [levels.length] });
      m.observe("y", normal(a.add(b.mul(x.data)).add(tau.mul(z.take(groups))), sigma), y);
    };
  },
  garch() {
    const y: number[] = JSON.parse(readFileSync(resolve(SHARED, "reference/posteriors/garch11.json"), "utf8"))
      .data.y;
    return (m) => {
      const mu = m.sample("mu", normal(0, 10));
      const w = m.sample("w", halfNormal(5));
      const [a, b] = ["a", "b"].map((name) => m.sample(name, uniform(0, 1)));
      const { outputs } = scan(
        { initial: { sd: 0.5 }, over: { last: y.slice(0, -1) } },
        (before, { last }) => {
          const sd = w
            .add(a.mul(last.sub(mu).square()))
            .add(b.mul(a.neg().add(1)).mul(before.sd.square()))
            .sqrt();
          return { carry: { sd }, outputs: { sd } };
        },
      );
      m.observe("y", normal(mu, concat([[0.5], outputs.sd])), y);
    };
  },
  gp() {
    const { x, y } = readDataSet("mcycle", ["times", "accel"]);
    return (m) => {
      const ell = m.sample("ell", logNormal(0, 1));
      const amp = m.sample("amp", halfNormal(2));
      const sigma = m.sample("sigma", halfNormal(1));
      const squares = toTraced(x).sub(x.data).div(10).square();
      const index = toTraced([...y.keys()]);
      const noise = index.equal(index.reshape([y.length, 1])).mul(sigma.square());
      const covariance = squares.mul(ell.pow(-2).div(-2)).exp().mul(amp.square()).add(noise);
      m.observe("y", multivariateNormal(0, { covariance }), toTraced(y).div(50));
    };
  },
};

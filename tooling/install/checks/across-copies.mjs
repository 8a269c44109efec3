// A user's program with two copies of Covary. The first is "@covary/*", and the argument, or OTHER_COPY, is a like pattern for the second.
// Each case takes the copy that fits and the copy that makes the parts, and returns numbers that must not depend on which they are.
const NAMES = [
  "autodiff",
  "core",
  "distributions",
  "gp",
  "inference",
  "kernels",
  "likelihoods",
  "parallel",
  "regression",
  "wasm",
];
const load = async (pattern) =>
  Object.fromEntries(
    await Promise.all(NAMES.map(async (name) => [name, await import(pattern.replace("*", name))])),
  );
const first = await load("@covary/*");
const second = await load(process.argv[2] ?? process.env.OTHER_COPY);

const x = Array.from({ length: 40 }, (_, i) => i / 4);
const y = x.map((t, i) => Math.sin(t) + 0.2 * Math.cos(i * i));
const targets = [1.1, 4.3];

const ownKernel = ({ kernels: { defineKernel, matern, param, positive } }) =>
  defineKernel(
    "warped",
    (a, b, { width }) => a.asinh().sub(b.asinh()).div(width).square().sum().neg().exp(),
    {
      width: positive(0.5),
    },
  )().plus(matern({ nu: 1.5, lengthScale: 2 }).times(param(0.1, { bounds: [0.01, 1] })));

const ownLikelihood = ({ likelihoods, distributions }) =>
  likelihoods.defineLikelihood("heavy", { mean: "real", scale: "positive" }, ({ mean, scale }) =>
    distributions.studentT(20, mean, scale),
  )();

function kernelWithPrimitive({ autodiff, kernels }, version) {
  const multiply = autodiff.definePrimitive("multiply", {
    version,
    shapes: (shapes) => shapes,
    evaluate: ([given], [result]) => result.set([(version + 1) * given[0]]),
    gradient: ([g]) => [g.mul(version + 1)],
  });
  return kernels.stationaryKernel("decay", (r, { rate }) => r.mul(multiply(rate)[0]).neg().exp(), {
    rate: kernels.positive(),
  })({ lengthScale: 1 });
}

const ownModel = ({ inference }, { distributions: { gamma, normal } }) =>
  inference.model((m) =>
    m.observe("y", normal(m.sample("mu", normal(0, 2)), m.sample("sd", gamma(2, 2))), y),
  );

async function numbersOf(fit, ...rest) {
  const { mean, sd } = await fit.predict(...rest);
  return [...mean, ...sd];
}
/** Fitted by one copy, and loaded by the other. */
async function roundTrip(host, guest, options) {
  const fit = await host.gp.fitGp(x, y, options);
  return [...(await numbersOf(fit, targets)), ...(await numbersOf(guest.gp.loadGp(fit.save()), targets))];
}
const few = { chains: 1, warmup: 20, draws: 5, seed: 1 };

const CASES = {
  kernel: (host, guest) => roundTrip(host, guest, { kernel: ownKernel(guest) }),
  likelihood: (host, guest) =>
    roundTrip(host, guest, { kernel: host.kernels.matern({ nu: 2.5 }), likelihood: ownLikelihood(guest) }),
  primitive: async (host, guest) => [
    ...(await roundTrip(host, guest, { kernel: kernelWithPrimitive(guest, 1), noiseSd: 0.2 })),
    ...(await roundTrip(host, guest, { kernel: kernelWithPrimitive(host, 2), noiseSd: 0.2 })),
  ],
  "method, mean and prior": (host, guest) =>
    roundTrip(host, guest, {
      kernel: host.kernels
        .matern({ nu: 1.5, lengthScale: guest.kernels.param(1, { prior: guest.distributions.gamma(2, 2) }) })
        .times(guest.kernels.squaredExponential({ lengthScale: 9 }).on(host.kernels.columns([0]))),
      mean: guest.kernels.linearMean(),
      method: guest.gp.vecchia({ neighbors: 8 }),
    }),
  async regression(host, guest) {
    const fit = await host.regression.regress({ x, y }, "y ~ x", {
      family: ownLikelihood(guest),
      method: "laplace",
    });
    return numbersOf(guest.regression.loadRegression(fit.save()), { x: targets });
  },
  distributions: async (host, guest) => [
    ...(await host.inference.sample(ownModel(host, guest), few)).matrix("mu").data,
  ],
  model: async (host, guest) => [
    ...(await host.inference.sample(ownModel(guest, guest), few)).matrix("mu").data,
  ],
  async "latent GP"(host, guest) {
    const model = host.inference.model((m) => {
      const kernel = host.kernels.matern({
        nu: 1.5,
        lengthScale: m.sample("length", guest.distributions.gamma(4, 2)),
      });
      guest.gp.marginalGp(m, "f", x, y, { kernel });
    });
    const graph = model.logDensity();
    return [graph.evaluate(new Float64Array(graph.dimension).fill(0.1), new Float64Array(graph.dimension))];
  },
  async executor(host, guest) {
    const pool = guest.parallel.threads({ count: 2 });
    // Even a short job is sent out, and both copies' tasks go to the same worker.
    const executor = { open: (task, shared) => pool.open(task, shared) };
    const many = Float64Array.from({ length: 30_000 }, (_, i) => i / 3000);
    const found = [];
    for (const { gp } of [host, guest]) {
      const fit = await gp.fitGp(x, y, { kernel: ownKernel(guest), method: gp.vecchia({ neighbors: 8 }) });
      const before = pool.statistics.onWorkers;
      let mean;
      do ({ mean } = await fit.predict(many, { executor }));
      while (pool.statistics.onWorkers === before && pool.statistics.workerFailures === 0);
      found.push(mean[0], mean[15_000], mean[29_999]);
    }
    await pool.close();
    if (pool.statistics.workerFailures > 0) throw new Error("A worker failed.");
    return found;
  },
  "generated code"({ wasm: { f64x2, heapView, ModuleBuilder } }, { wasm: { exp, withScratch } }) {
    const module = new ModuleBuilder();
    module.define(1, (fn, at) => fn.emit(f64x2.store(at, exp(fn, fn.constant(0.7)))), "run");
    return withScratch(2, (at) => {
      module.instantiate().run(at);
      return [heapView()[at / 8]];
    });
  },
  async error(host, guest) {
    const error = await host.gp.fitGp(x, [1]).catch((thrown) => thrown);
    return [Number(error instanceof guest.core.CovaryError)];
  },
};

const results = {};
for (const [name, run] of Object.entries(CASES)) {
  const attempt = async (host, guest) => {
    try {
      return await run(host, guest);
    } catch (error) {
      return `${error}`;
    }
  };
  results[name] = {
    alone: await attempt(first, first),
    mixed: [await attempt(first, second), await attempt(second, first)],
  };
}
const shared = NAMES.filter((name) =>
  Object.keys(first[name]).some(
    (key) => typeof first[name][key] === "function" && first[name][key] === second[name][key],
  ),
);
console.log(JSON.stringify({ shared, results }));

// Defines two kernels, checks them, learns their parameters, and predicts from the saved model.
import { fitGp, loadGp } from "@covary/gp";
import { defineKernel, kernelConformance, param, positive, stationaryKernel } from "@covary/kernels";

const cauchy = stationaryKernel("cauchy", (r) => r.square().add(1).pow(-1));

const seasonal = defineKernel(
  "seasonal",
  (x, y, { period, smoothness }) =>
    x.sub(y).mul(Math.PI).div(period).sin().div(smoothness).square().sum().mul(-2).exp(),
  { period: positive(1), smoothness: positive(1) },
);
console.log(`Failed checks: ${kernelConformance(cauchy()).length + kernelConformance(seasonal()).length}`);

const truth = (month: number): number => Math.sin(month / 30) + 0.5 * Math.cos((2 * Math.PI * month) / 12);
const months = Array.from({ length: 180 }, (_, i) => i);
const observed = months.map((month) => truth(month) + 0.35 * (((month * month * 0.618034) % 1) - 0.5));

const fit = await fitGp(months, observed, {
  kernel: cauchy().plus(seasonal({ period: param(11.9, { bounds: [10, 14] }) })),
});
console.log(`Learned period: ${Number(fit.parameters["seasonal.period"]).toFixed(2)} months (true: 12)`);
console.log(`Learned noise:  ${Number(fit.parameters.noiseSd).toFixed(3)} (true: 0.1)`);

const future = [183, 186, 192];
const { lower, upper } = await loadGp(fit.save()).predict(future, { latent: true });
future.forEach((month, i) => {
  console.log(
    `Month ${month}: ${lower[i].toFixed(2)} to ${upper[i].toFixed(2)} (true: ${truth(month).toFixed(2)})`,
  );
});

import { stationaryKernel } from "./stationary-kernel.ts";

/** Squared exponential kernel, for very smooth functions: k(r) = exp(−r²/2). Rasmussen and Williams (2006), eq. 4.9. */
export const squaredExponential = stationaryKernel("squaredExponential", (r) => r.square().mul(-0.5).exp());

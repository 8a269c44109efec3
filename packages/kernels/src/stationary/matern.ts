import { positive, special, type Traced, toTraced, where } from "@covary/autodiff";
import { perturbation } from "@covary/autodiff/internal";
import type { Kernel } from "../kernel.ts";
import { GAUSSIAN_TRAITS, gaussianProfile } from "./squared-exponential.ts";
import { type AnyStationaryOptions, type ProfileTraits, stationaryKernel } from "./stationary-kernel.ts";
import { tabulateProfile } from "./tabulate.ts";

/** Half-integers up to this use their closed form. */
const LARGEST_CLOSED_FORM = 10.5;

const smoothness = { nu: positive(1.5, { search: [0.1 / 1.5, 20 / 1.5] }) };

const TRAITS: ProfileTraits<"nu"> = {
  // Rasmussen and Williams (2006), eq. 4.15, in angular frequency.
  spectrum(squaredFrequency, { nu }, dimension) {
    const raised = nu.add(dimension / 2);
    const constant = raised
      .lgamma()
      .sub(nu.lgamma())
      .add(nu.mul(nu.mul(2).log()))
      .add((dimension / 2) * Math.log(4 * Math.PI));
    return constant.sub(squaredFrequency.add(nu.mul(2)).log().mul(raised));
  },
  smoothness: ({ nu }) => (typeof nu === "number" ? nu : undefined),
  markov: ({ nu }) => [0.5, 1.5, 2.5].find((each) => each === nu),
  completelyMonotone: ({ nu }) => typeof nu === "number" && nu <= 0.5,
};

/**
 * Matérn kernel: k(r) = 2^(1−ν)/Γ(ν) · z^ν K_ν(z), with z = √(2ν) r. Rasmussen and Williams (2006), eq. 4.14.
 * The smoothness `nu` is any positive number, or Infinity for the squared exponential. If omitted, it is
 * learned between 0.1 and 20. Half-integers such as 0.5, 1.5 and 2.5 are the fastest.
 */
export function matern(options: AnyStationaryOptions<"nu"> = {}): Kernel {
  const nu = options?.nu;
  if (nu === Infinity) {
    const { nu: _, ...rest } = options;
    return stationaryKernel("matern", gaussianProfile, {}, GAUSSIAN_TRAITS)(rest);
  }
  const closed = typeof nu === "number" && nu % 1 === 0.5 && nu <= LARGEST_CLOSED_FORM;
  return stationaryKernel(
    "matern",
    closed ? (r) => halfInteger(r, nu) : anySmoothness,
    smoothness,
    TRAITS,
  )(options);
}

/** For ν = p + ½, e⁻ᶻ times a polynomial of degree p. Rasmussen and Williams (2006), eq. 4.16. */
export function halfInteger(r: Traced, nu: number): Traced {
  const degree = nu - 0.5;
  const coefficients = [1];
  // In powers of −z, which the exponential needs anyway.
  for (let i = 1; i <= degree; i++)
    coefficients[i] = (-coefficients[i - 1] * 2 * (degree - i + 1)) / (i * (2 * degree - i + 1));
  const minusZ = r.mul(-Math.sqrt(2 * nu));
  const leading = toTraced(coefficients.pop() ?? 1);
  return coefficients
    .reduceRight((sum, coefficient) => sum.mul(minusZ).add(coefficient), leading)
    .mul(minusZ.exp());
}

function anySmoothness(r: Traced, { nu }: { nu: Traced }): Traced {
  // The table is flat at r = 0, where a differentiable Matérn is 1 − ν r² / (2(ν − 1)).
  const smooth = nu.greater(1);
  const curvature = where(smooth, nu.div(where(smooth, nu.sub(1), 1)).mul(-0.5), 0);
  const atZero = curvature.mul(perturbation(r.square())).add(1);
  return where(r.equal(0), atZero, tabulateProfile(besselForm, r, nu));
}

/** Through logarithms, since z^ν and K_ν overflow long before their product does. */
function besselForm(logR: Traced, nu: Traced): Traced {
  const logZ = logR.add(nu.mul(2).log().div(2));
  const logScale = nu.sub(1).mul(Math.LN2).add(nu.lgamma());
  return logZ.mul(nu).add(special.logBesselK(nu, logZ.exp())).sub(logScale).exp();
}

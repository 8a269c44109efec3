import { where } from "./functions.ts";
import { map, type Traced, toTraced } from "./traced.ts";

/** The Chebyshev economisation of (a + 5) Φ(−a) exp(a²/2) for a ≥ 0, in powers of (a − 5)/(a + 5). */
const TAIL = [
  0.769193049750063, -0.6653825028900572, 0.4953056159699809, -0.3135331566712599, 0.16502036617020213,
  -0.06911863870764644, 0.02079506680304398, -0.0029933767520624512, -0.0007978694264942861,
  0.000544898923309674, -5.937559125053626e-5, -4.976215150935737e-5, 1.668085054078361e-5,
  3.978923220735453e-6, -2.7688525933768913e-6, -3.328360444356804e-7, 4.3341689095655057e-7,
  3.7835756984350154e-8, -6.73502944437132e-8, -6.4648115767340644e-9, 9.237450285581871e-9,
  1.097765562008135e-9, -7.768230716465041e-10, -1.0594521882012486e-10,
];

/** Four interleaved Horner sums, which hide one another's latency. */
function polynomial(x: Traced): Traced {
  const horner = (terms: readonly Traced[], at: Traced): Traced =>
    terms.reduceRight((sum, term) => sum.mul(at).add(term));
  const fourth = x.square().square();
  return horner(
    [0, 1, 2, 3].map((first) => horner(TAIL.filter((_, k) => k % 4 === first).map(toTraced), fourth)),
    x,
  );
}

/** ln Φ and its derivative in operations that all compile to SIMD. They share nearly all their work. */
export function normalTail(x: Traced): { logNormalCdf: Traced; inverseMills: Traced } {
  const reciprocal = toTraced(1).div(x.abs().add(5));
  const scaled = polynomial(reciprocal.mul(-10).add(1)).mul(reciprocal);
  const exponent = x.square().mul(-0.5);
  const isLow = x.less(0);
  const tail = scaled.mul(exponent.exp());
  const odds = tail.div(toTraced(1).sub(tail));
  return {
    logNormalCdf: where(isLow, scaled.log().add(exponent), map("log1pOfFraction", odds).neg()),
    inverseMills: where(isLow, 1, exponent.exp()).div(
      where(isLow, scaled, toTraced(1).sub(tail)).mul(Math.sqrt(2 * Math.PI)),
    ),
  };
}

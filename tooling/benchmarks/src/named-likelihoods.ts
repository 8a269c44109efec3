import * as likelihoods from "@covary/likelihoods";

/** Every built-in likelihood by its name. Those of classes have three. */
export function builtInLikelihoods(): Map<string, likelihoods.Likelihood> {
  const { categoricalLikelihood, ordinalLikelihood } = likelihoods;
  const others = Object.entries(likelihoods).flatMap(([name, make]) =>
    /^(?!define|check|expected|categorical|ordinal).*Likelihood$/.test(name)
      ? // Those that remain are makers with no required argument.
        [(make as () => likelihoods.Likelihood)()]
      : [],
  );
  return new Map(
    [...others, categoricalLikelihood(3), ordinalLikelihood(3)].map((each) => [each.name, each]),
  );
}

// What other Covary packages build on. It may change in any release.

export { estimateNanoseconds } from "./evaluate.ts";
export { perturbation } from "./graph/functions.ts";
export { selectRows } from "./graph/select-rows.ts";
export { broadcastShapes, formatShape, sameShape, sizeOf } from "./graph/shape.ts";
export { compound } from "./graph/special.ts";
export { openGraph, toGraph } from "./graph/trace.ts";
export { placeholder } from "./graph/traced.ts";
export { inputsOf, Substitution } from "./graph/traversal.ts";
export { vectorize } from "./graph/vectorize.ts";
export { checkHyperparameter } from "./parameters/declaration.ts";
export { ParameterSet } from "./parameters/parameter-set.ts";

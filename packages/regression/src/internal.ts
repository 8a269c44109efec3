// What other Covary packages build on. It may change in any release.

export { formulaParameters } from "./formula/names.ts";
export { effectColumns, embedRegression, extractRegression } from "./result/regression-fit.ts";

// What other Covary packages build on. It may change in any release.

export { effectColumns, embedRegression, extractRegression } from "./result/regression-fit.ts";

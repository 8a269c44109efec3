// What other Covary packages build on. It may change in any release.

export { embedRegression, extractRegression } from "./result/regression-fit.ts";

// What other Covary packages build on. It may change in any release.

export { localityOrder } from "./locality-order.ts";

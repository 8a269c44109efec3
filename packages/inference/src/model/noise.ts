export { cutter, ifSupported, traceDraw } from "@covary/distributions/internal";

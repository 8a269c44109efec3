import { existsSync, readFileSync } from "node:fs";

/** This process's largest resident size so far. On Linux `maxRSS` starts at the parent's, so it can hide the answer. */
export function peakMegabytes(): number {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return Number(status.match(/^VmHWM:\s*(\d+)/m)?.[1] ?? process.resourceUsage().maxRSS) / 1024;
}

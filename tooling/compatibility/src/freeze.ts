// Records what a built checkout promises, as releases/NAME. The tests then hold every later commit to it.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { describeCheckout, RELEASES, REPOSITORY, writeRelease } from "./release.ts";

const [name, checkout = REPOSITORY] = process.argv.slice(2);
if (!name) {
  console.error("Give the name of the release, and its built folder if that is not this one.");
  process.exit(2);
}
const folder = join(RELEASES, name);
if (existsSync(folder)) {
  console.error(`${name} is already frozen, and a frozen release never changes. Give another name.`);
  process.exit(2);
}
writeRelease(folder, await describeCheckout(resolve(checkout)));
console.log(`Wrote ${folder}.`);

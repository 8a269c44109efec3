import { chromiumPath } from "./browser.ts";
import { hasShared, sharedPath, thorough } from "./shared-folder.ts";

export default function announce(): void {
  if (!thorough) console.log("The long tests and those in a browser are skipped (set COVARY_THOROUGH=1).");
  else if (!chromiumPath)
    console.log("The browser tests are skipped: there is no Chromium on the PATH (set COVARY_CHROMIUM).");
  if (!hasShared)
    console.log(`Tests on the shared data sets are skipped: ${sharedPath()} is absent (set COVARY_SHARED).`);
}

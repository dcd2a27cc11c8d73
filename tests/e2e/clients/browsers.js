// Bundles the browser libraries into one script, and prints its path.
const outfile = require("node:path").resolve("browsers.bundle.js");
require("esbuild").buildSync({
  stdin: {
    contents: `
      export { AnalyticsBrowser } from "@segment/analytics-next";
      export { RudderAnalytics } from "@rudderstack/analytics-js/bundled";
      export { posthog } from "posthog-js";`,
    resolveDir: __dirname,
  },
  bundle: true,
  globalName: "libraries",
  outfile,
  logLevel: "error",
});
console.log(JSON.stringify(outfile));

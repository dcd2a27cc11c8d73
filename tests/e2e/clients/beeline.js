const [apiHost, writeKey] = process.argv.slice(2);
process.env.HONEYCOMB_API_HOST = apiHost;
const beeline = require("honeycomb-beeline")({
  apiHost,
  writeKey,
  serviceName: "checkout",
  dataset: "asked-for",
  enabledInstrumentations: [],
});

const trace = beeline.startTrace({ name: "request" });
beeline.finishSpan(beeline.startSpan({ name: "query", rows: 3 }));
beeline.finishTrace(trace);
beeline.flush().then(() => console.log("null"));

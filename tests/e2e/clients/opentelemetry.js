const [url, key] = process.argv.slice(2);
process.env.OTEL_EXPORTER_OTLP_ENDPOINT = url;
process.env.OTEL_EXPORTER_OTLP_HEADERS = `x-honeycomb-team=${key}`;

const { OTLPTraceExporter } = require("@opentelemetry/exporter-trace-otlp-http");
const { resourceFromAttributes } = require("@opentelemetry/resources");
const { BatchSpanProcessor, TracerProvider } = require("@opentelemetry/sdk-trace");

const provider = new TracerProvider({
  resource: resourceFromAttributes({ "service.name": "web" }),
  spanProcessors: [new BatchSpanProcessor({ exporter: new OTLPTraceExporter() })],
});
const tracer = provider.getTracer("test");

async function main() {
  for (let n = 0; n < 10000; n++) {
    tracer.startSpan("work", { attributes: { n } }).end();
    if (n % 500 === 499) await provider.forceFlush();
  }
  await provider.shutdown();
  console.log("{}");
}
main();

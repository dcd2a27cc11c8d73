const Analytics = require("@rudderstack/rudder-sdk-node");

const [dataPlaneUrl, key] = process.argv.slice(2);
const errors = [];
const client = new Analytics(key, {
  dataPlaneUrl,
  flushAt: 250,
  logLevel: "error",
  errorHandler: (error) => errors.push(String(error)),
});

async function main() {
  for (let n = 0; n < 10000; n++) {
    client.track({ userId: `user-${n % 7}`, event: "tap", properties: { n } });
    if (n % 200 === 199) await client.flush();
  }
  console.log(JSON.stringify(errors));
}
main();

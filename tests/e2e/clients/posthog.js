const { PostHog } = require("posthog-node");

const [host, key] = process.argv.slice(2);
const errors = [];
const client = new PostHog(key, { host, flushAt: 10000, fetchRetryDelay: 50 });
client.on("error", (error) => errors.push(String(error)));

async function main() {
  for (let n = 0; n < 2000; n++) {
    client.capture({ distinctId: `user-${n % 7}`, event: "tap", properties: { n } });
    if (n % 200 === 199) await client.flush();
  }
  await client.shutdown();
  console.log(JSON.stringify(errors));
}
main();

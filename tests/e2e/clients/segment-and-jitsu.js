const { jitsuAnalytics } = require("@jitsu/js");
const { Analytics } = require("@segment/analytics-node");

const [host, writeKey] = process.argv.slice(2);

async function main() {
  const segment = new Analytics({ writeKey, host });
  segment.track({ userId: "user-1", event: "from Segment" });
  await segment.closeAndFlush();
  await jitsuAnalytics({ host, writeKey: `inlet:${writeKey}` }).track("from Jitsu");
  console.log("{}");
}
main();

const Libhoney = require("libhoney");

const [apiHost, writeKey] = process.argv.slice(2);
const statuses = [];
const honey = new Libhoney({
  apiHost,
  writeKey,
  dataset: "My Data/app",
  responseCallback: (responses) => statuses.push(...responses.map((each) => each.status_code)),
});

for (let n = 0; n <= 120; n++) {
  const event = honey.newEvent();
  // The last is too large. The client throws unless it gets a result for every event.
  event.add(n < 120 ? { n } : Object.fromEntries(Array.from({ length: 2001 }, (_, i) => [i, i])));
  event.timestamp = new Date(1767323045000 + n);
  event.sampleRate = 3;
  event.sendPresampled();
}
honey.flush().then(() => console.log(JSON.stringify(statuses.sort())));

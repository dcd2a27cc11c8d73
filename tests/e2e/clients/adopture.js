// Bundles the SDK's own source for Node, and plays one scene with it.
const [apiEndpoint, appKey, scene] = process.argv.slice(2);
const native = [
  "react-native",
  "react-native-get-random-values",
  "@react-native-async-storage/async-storage",
  "@react-native-community/netinfo",
];
require("esbuild").buildSync({
  entryPoints: ["node_modules/@adopture/react-native/src/index.ts"],
  outfile: "sdk.js",
  bundle: true,
  platform: "node",
  alias: Object.fromEntries(native.map((name) => [name, "./phone.js"])),
  external: ["expo-*"], // optional, and the SDK does without them
});
const { Adopture } = require("./sdk.js");

const statuses = [];
const send = fetch;
let loseNextReply = false;
globalThis.fetch = async (...request) => {
  const reply = await send(...request);
  statuses.push(reply.status);
  if (!loseNextReply) return reply;
  loseNextReply = false;
  throw new Error("the reply was lost");
};
Math.random = () => 0; // no pause between the SDK's tries
globalThis.setInterval = () => 0; // and no timer, so that this ends once the SDK is idle

const scenes = {
  async everyday() {
    await Adopture.identify("user-1");
    Adopture.screen("Home", { tab: "café ☕" });
    Adopture.track("x".repeat(201));
    Adopture.track("after the bad one");
  },
  async lostReply() {
    const sale = { productId: "pro", currency: "USD", transactionId: "t-1" };
    Adopture.trackPurchase({ ...sale, price: 5 });
    Adopture.trackRefund({ ...sale, price: 2 });
    Adopture.trackRefund({ ...sale, price: 3 });
    loseNextReply = true;
  },
  async large() {
    const properties = Object.fromEntries([..."abcdefghijk"].map((key) => [key, "x".repeat(480)]));
    // With the SDK's own app_installed, that makes 100.
    for (let n = 0; n < 99; n++) Adopture.track(`large ${n}`, properties);
  },
};

(async () => {
  await Adopture.init({ appKey, apiEndpoint, flushAt: 100, autoCapture: false, hashUserIds: false });
  await scenes[scene]();
  await Adopture.flush();
})();
process.on("exit", () => console.log(JSON.stringify({ statuses, queued: Adopture.queueLength })));

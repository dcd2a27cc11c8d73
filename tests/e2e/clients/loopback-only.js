// Loaded before every script, so that no client can reach its maker's own service.
const { Socket } = require("node:net");

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...given) {
  const [first, second] = Array.isArray(given[0]) ? given[0] : given;
  const host = typeof first === "object" ? first.host : second;
  if (host !== "127.0.0.1") {
    console.error(`A client tried to reach ${host}.`);
    process.exit(1);
  }
  return connect.apply(this, given);
};

// Stands in for the four native modules that Adopture's SDK imports.
const storage = new Map();

export const Platform = { OS: "ios", Version: "17.2" };
export const Dimensions = { get: () => ({ width: 393, height: 852 }) };
export const NativeModules = {};
export const AppState = { currentState: "active", addEventListener: () => ({ remove() {} }) };

export default {
  // AsyncStorage
  getItem: async (key) => storage.get(key) ?? null,
  setItem: async (key, value) => void storage.set(key, value),
  removeItem: async (key) => void storage.delete(key),
  // NetInfo
  fetch: async () => ({ isConnected: true }),
  addEventListener: () => () => {},
};

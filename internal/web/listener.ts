export { Listener } from "../runner/listener.ts";

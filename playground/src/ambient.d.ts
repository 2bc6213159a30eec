// What bundle.ts provides.

declare module "*.pl" {
  const text: string;
  export default text;
}

declare const WORKER_SOURCE: string;

interface Window {
  /** The WebAssembly, gzipped and in base 64. */
  asymEngine?: string;
}

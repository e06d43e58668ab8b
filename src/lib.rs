//! The WebAssembly module: carries out the orders of the engine in a browser.

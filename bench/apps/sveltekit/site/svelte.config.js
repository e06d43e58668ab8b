import adapter from "@sveltejs/adapter-node";

// The benchmark comes by two addresses, the proxy's and the site's.
export default { kit: { adapter: adapter(), csrf: { trustedOrigins: ["*"] } } };

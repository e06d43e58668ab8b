// oidc-client-ts against a made-up provider, which shares the API's origin and gives a new refresh token each time.

import { createHmac, randomUUID } from "node:crypto";
import { expect } from "../support/index.js";
import { recipe } from "../support/recipe.js";
import { keepsThePromises, test } from "./promises.js";
import { serveBundle, singlePageApp } from "./shop.js";

/** Runs in the page. Signs in on the first visit, and renews the token as each later one opens. */
async function calls(api) {
  globalThis.users = users;
  if (await users.getUser()) await users.signinSilent();
  else await users.signinResourceOwnerCredentials({ username: "ann", password: "made-up" });
  const call = async (path, method) => {
    const headers = { authorization: `Bearer ${(await users.getUser()).access_token}` };
    return (await fetch(`${api}/api/${path}`, { method, headers })).json();
  };
  const count = async (name) => (await call(name)).length;
  return { orders: () => count("orders"), stock: () => count("stock"), save: () => call("orders", "POST") };
}

function jwt(claims) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const signed = `${encode({ alg: "HS256", typ: "JWT" })}.${encode(claims)}`;
  return `${signed}.${createHmac("sha256", "made-up").update(signed).digest("base64url")}`;
}

/** `grant` holds the rights that the next token will have. */
function serve({ site, otherSite: api, shop, customer }, grant = { roles: ["clerk"] }) {
  const [accessTokens, refreshTokens] = [new Set(), new Set()];
  api.allow(site.origin, ["authorization"]);
  api.route("/.well-known/openid-configuration", {
    json: { issuer: api.origin, token_endpoint: api.url("/oauth2/token") },
  });
  api.route("POST /oauth2/token", ({ body }) => {
    const form = new URLSearchParams(body);
    if (form.get("grant_type") === "refresh_token" && !refreshTokens.delete(form.get("refresh_token")))
      return { status: 400, json: { error: "invalid_grant" } };
    const iat = Math.floor(customer.visitor.now() / 1000);
    const claims = { iss: api.origin, sub: "ann", aud: "portal", iat, exp: iat + 300 };
    const [access_token, refresh_token] = [jwt({ ...claims, ...grant, jti: randomUUID() }), randomUUID()];
    accessTokens.add(access_token);
    refreshTokens.add(refresh_token);
    const json = { token_type: "Bearer", expires_in: 300, access_token, refresh_token, id_token: jwt(claims) };
    return { json, headers: { "cache-control": "no-store" } };
  });
  api.route("/api/*", async ({ method, path, headers }) => {
    const token = headers.authorization?.replace("Bearer ", "");
    const isGood =
      accessTokens.has(token) &&
      JSON.parse(Buffer.from(token.split(".")[1], "base64url")).exp * 1000 > customer.visitor.now();
    if (!isGood) return { status: 401 };
    return { json: await (method === "POST" ? shop.save() : shop.list(path.split("/").pop())) };
  });
  const client = recipe("OpenID Connect").replaceAll("https://api.example.com", api.origin);
  const app = `(${singlePageApp})(await (${calls})("${api.origin}"))`;
  return { attributes: { app: undefined }, after: serveBundle(site, client, app) };
}

keepsThePromises("oidc-client-ts, renewing as the app opens", { serve });

test("oidc-client-ts: a renewal keeps what is held, unless the rights change", async ({
  site,
  otherSite,
  shop,
  customer,
  page,
}) => {
  const grant = { roles: ["clerk"] };
  const renew = () => page.evaluate(() => users.signinSilent().then(() => {}));
  site.page(serve({ site, otherSite, shop, customer }, grant));
  await customer.learn();
  await customer.open();
  await customer.prefetched("orders");
  // So that a prefetch made after the renewal would not pass for the one from before.
  const before = shop.sizes.orders++;
  await renew();
  expect(await customer.click("orders"), await customer.story()).toBe(`orders: ${before}`);

  await customer.prefetched("stock");
  grant.roles = ["guest"];
  shop.sizes.stock = 1;
  await renew();
  await customer.expectFresh("stock");
  expect(otherSite.requests("/oauth2/token"), "one for each visit, and these two").toHaveLength(6);
});

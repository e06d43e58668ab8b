import { send } from "/network.js";

/** Real apps renew every few minutes. A visit here lasts under one. */
const RENEW_MS = 10_000;

async function renew() {
  const { refresh_token } = localStorage;
  const body = new URLSearchParams({ grant_type: "refresh_token", client_id: "portal", refresh_token });
  const granted = await send("/oauth2/token", { method: "POST", body });
  localStorage.refresh_token = granted.refresh_token;
  return granted.access_token;
}

let token = renew();
setInterval(async () => {
  token = await renew();
}, RENEW_MS);

export const getToken = async () => token;

// The requests behind MLflow's links. CAPTURED holds exactly those that each page made in a rehearsal, with
// placeholders for the ids, so the peers get callbacks as good as MLflow's own developers could write.

function filled(page, hash) {
  const [, , experiment, , run] = hash.split("?")[0].split("/");
  return JSON.parse(JSON.stringify(CAPTURED[page]).replaceAll("{experiment}", experiment).replaceAll("{run}", run));
}

export function requestsFor(control) {
  if (control.role === "tab" && control.textContent === "Model metrics") return filled("metrics", location.hash);
  const hash = control.hash ?? "";
  if (hash === "#/experiments") return filled("list", hash);
  if (/^#\/experiments\/\d+$/.test(hash)) return filled("experiment", hash);
  if (/^#\/experiments\/\d+\/runs\/\w+$/.test(hash)) return filled("run", hash);
  return [];
}

"use strict";
function filter() {
  const words = element("filter").value.toLowerCase().split(/\s+/);
  const outcome = element("outcome").value;
  const rows = [...document.querySelectorAll(".runs li")];
  for (const row of rows) {
    const text = row.textContent.toLowerCase();
    row.hidden = !words.every((word) => text.includes(word)) || (outcome !== "" && row.dataset.outcome !== outcome);
  }
  element("none").hidden = rows.some((row) => !row.hidden);
}
if (element("filter")) element("filter").oninput = element("outcome").onchange = filter;

for (const button of document.querySelectorAll("[data-restore]")) {
  button.onclick = reporting(async () => {
    await ask("POST", `/api/deleted/${encodeURIComponent(button.dataset.restore)}/restore`);
    location.assign("/");
  });
}

// Shows new runs as they start, unless the user is busy ticking or filtering.
let known = null;
async function watch() {
  const { runs } = await ask("GET", "/api/runs");
  const now = JSON.stringify(runs.map((run) => [run.name, run.running]));
  known ??= now;
  const isBusy = document.querySelector("input:checked") || element("filter")?.value || element("outcome")?.value;
  if (now !== known && !isBusy) location.reload();
}
const quietly = () => watch().catch(() => {});
quietly();
setInterval(quietly, 1500);

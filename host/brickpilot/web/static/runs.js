"use strict";
// Shows new runs as they start, unless the user is busy ticking some.
let known = null;
async function watch() {
  const { runs } = await (await fetch("/api/runs")).json();
  const now = JSON.stringify(runs.map((run) => [run.name, run.running]));
  if (known !== null && now !== known && !document.querySelector("input:checked")) location.reload();
  known = now;
}
const quietly = () => watch().catch(() => {});
quietly();
setInterval(quietly, 1500);

"use strict";
const { api } = element("manage").dataset;
const TALLEST_REPORT = 20000; // pixels

element("rename").onsubmit = reporting(async () => {
  const { name } = await ask("POST", `${api}/rename`, { name: element("rename").elements.name.value });
  openRun(name);
});

element("delete").onclick = reporting(async () => {
  await ask("DELETE", api);
  location.assign("/?deleted");
});

// A report says how tall it is, so that there is only one page to scroll.
addEventListener("message", ({ source, data }) => {
  const frame = document.querySelector("iframe");
  if (source === frame?.contentWindow && Number.isFinite(data?.height)) {
    frame.style.height = `${Math.min(data.height + 2, TALLEST_REPORT)}px`;
    frame.scrolling = data.height < TALLEST_REPORT ? "no" : "auto";
  }
});

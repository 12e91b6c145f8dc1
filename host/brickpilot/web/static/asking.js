"use strict";
// What every page uses to talk to the dashboard.
const element = (id) => document.getElementById(id);
const NO_CONTACT = "No contact with the dashboard. The robot's own button stops it.";

// A refusal is thrown, with the dashboard's own words and its status.
async function ask(method, path, body) {
  const request = { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const answer = await fetch(path, request).catch(() => {
    throw new Error(NO_CONTACT);
  });
  const content = await answer.json().catch(() => ({ error: "The dashboard failed. Its terminal says why." }));
  if (!answer.ok) throw Object.assign(new Error(content.error), { status: answer.status });
  return content;
}

// Makes an event handler that shows what went wrong.
const reporting = (action) => async (event) => {
  event?.preventDefault();
  element("trouble").textContent = "";
  try {
    await action(event);
  } catch (error) {
    element("trouble").textContent = error.message;
    element("trouble").scrollIntoView({ block: "nearest" });
  }
};

const openRun = (name, query = "") => location.assign(`/runs/${encodeURIComponent(name)}${query}`);

"use strict";
const fields = element("order").elements;
const chosenOf = (select) => select.selectedOptions[0].dataset;
let [isEdited, savedName, loads] = [false, null, 0];

function setEdited(edited) {
  isEdited = edited;
  element("saving").hidden = !edited;
  element("saved").textContent = "";
}
const editor = new SceneEditor(element("floor"), () => setEdited(true));

// Offers only what this mission takes on this robot.
function showFields() {
  const isReal = "real" in chosenOf(fields.robot);
  for (const option of fields.mission.options) option.disabled = isReal && !("real" in option.dataset);
  if (fields.mission.selectedOptions[0].disabled) fields.mission.selectedIndex = 0;
  const { scene, keys } = chosenOf(fields.mission);
  const hasScene = Boolean(scene) && !isReal;
  const shown = { seed: !isReal, scene: hasScene, real_time: hasScene };
  for (const name of ["file", "method", "bay", "leave"]) shown[name] = keys.split(" ").includes(name);
  for (const [name, isShown] of Object.entries(shown)) {
    fields[name].disabled = fields[name].closest("label").hidden = !isShown;
  }
  element("editor").hidden = !hasScene;
}

async function loadScene() {
  showFields();
  const load = ++loads;
  const usual = new URLSearchParams({ method: fields.method.value, profile: fields.profile.value });
  if (fields.bay.checked && !fields.bay.disabled) usual.set("bay", "");
  const stage = await ask("GET", `/api/missions/${fields.mission.value}/stage?${usual}`);
  if (load === loads) fields.profile.options[0].text = `${stage.usual_profile} (usual)`;
  if (element("editor").hidden) return;
  const name = fields.scene.value;
  const scene = name ? await ask("GET", `/api/scenes/${encodeURIComponent(name)}`) : stage.scene;
  if (load === loads) editor.load(isEdited ? editor.scene : scene, stage.shape);
}

async function saveScene() {
  const name = element("scene-name").value;
  const save = (replace) => ask("POST", "/api/scenes", { name, scene: editor.scene, replace });
  const { path } = await save(name === savedName).catch((error) => {
    if (error.status === 409 && confirm(`${error.message} Replace it?`)) return save(true);
    throw error;
  });
  if (![...fields.scene.options].some((option) => option.value === name)) fields.scene.add(new Option(name, name));
  fields.scene.value = savedName = name;
  setEdited(false);
  element("saved").textContent = `Saved ${path}.`;
}

async function start() {
  if (isEdited && !element("editor").hidden) await saveScene();
  const order = {};
  for (const field of fields) {
    if (!field.name || field.disabled || field.value === "") continue;
    order[field.name] = { checkbox: field.checked, number: Number(field.value) }[field.type] ?? field.value;
  }
  element("start").disabled = true;
  try {
    openRun((await ask("POST", "/api/runs", order)).name, "?live");
  } finally {
    element("start").disabled = false;
  }
}

fields.mission.onchange = reporting(() => {
  fields.scene.value = fields.profile.value = "";
  setEdited(false);
  return loadScene();
});
fields.scene.onchange = reporting(() => {
  setEdited(false);
  return loadScene();
});
for (const name of ["robot", "profile", "method", "bay"]) fields[name].onchange = reporting(loadScene);
element("add-box").onclick = () => editor.add("obstacles");
element("add-waypoint").onclick = () => editor.add("route");
element("turn").onclick = () => editor.turn();
element("remove").onclick = () => editor.remove();
element("save").onclick = reporting(saveScene);
element("order").onsubmit = reporting(start);
// Enter in the scene's name must not set a robot off.
element("scene-name").onkeydown = (event) => (event.key === "Enter" ? element("save").onclick(event) : undefined);
reporting(loadScene)();

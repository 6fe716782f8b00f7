import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv", "build"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  { files: ["tests/browser/lab.js"], languageOptions: { globals: { lab: "readonly" } } },
];

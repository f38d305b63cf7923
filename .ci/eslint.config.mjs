// SPDX-License-Identifier: GPL-2.0-only
// For the report's scripts, which are joined into one and run in a browser.
const browser = [
	"ResizeObserver", "addEventListener", "devicePixelRatio", "document", "getComputedStyle",
	"innerHeight", "innerWidth", "matchMedia", "requestAnimationFrame", "window",
];
const rules = [
	"eqeqeq", "no-const-assign", "no-dupe-keys", "no-eval", "no-fallthrough", "no-redeclare",
	"no-undef", "no-unreachable", "no-unused-vars", "no-var", "prefer-const",
];

export default [{
	languageOptions: {
		sourceType: "script",
		globals: Object.fromEntries(browser.map((name) => [name, "readonly"])),
	},
	rules: Object.fromEntries(rules.map((name) => [name, "error"])),
}];

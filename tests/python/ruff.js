// Prints what ruff finds in the files that are named, and fails if it finds anything.
const fs = require("fs");
const { PositionEncoding, Workspace } = require("@astral-sh/ruff-wasm-nodejs");

const lint = { select: ["B", "E", "F", "UP", "W"], ignore: ["B905"] }; // zip() may stop at the shorter list
const ruff = new Workspace({ "line-length": 120, "target-version": "py310", lint }, PositionEncoding.Utf32);
for (const file of process.argv.slice(2)) {
  for (const { start_location: place, code, message } of ruff.check(fs.readFileSync(file, "utf8"))) {
    console.log(`${file}:${place.row}: ${code} ${message}`);
    process.exitCode = 1;
  }
}

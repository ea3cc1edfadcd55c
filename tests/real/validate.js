// Prints the Khronos validator's errors and warnings for each file, as JSON.
const fs = require("fs");
const path = require("path");
const validator = require("gltf-validator");

async function validate(file) {
  const report = await validator.validateBytes(fs.readFileSync(file), {
    maxIssues: 0,
    externalResourceFunction: async (uri) => fs.readFileSync(path.join(path.dirname(file), decodeURIComponent(uri))),
  });
  return report.issues.messages.filter((message) => message.severity <= 1).map((message) => ({ file, ...message }));
}

(async () => {
  const findings = [];
  for (const file of process.argv.slice(2)) findings.push(...(await validate(file)));
  console.log(JSON.stringify(findings));
})();

// Drives one headless Chromium page. Each line on stdin is a JSON array [action, ...arguments], and gets one JSON line back.
const { execSync } = require("node:child_process");
const { createInterface } = require("node:readline");
const { chromium } = require("playwright-core");

async function main() {
  const browser = await chromium.launch({
    executablePath: execSync("command -v chromium", { encoding: "utf8" }).trim(),
    args: ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
  const page = await browser.newPage();
  page.setDefaultTimeout(80_000);
  const [requests, faults] = [[], []];
  page.on("request", request => requests.push(request.url()));
  page.on("pageerror", error => faults.push(error.message));
  page.on("console", message => message.text().includes("Content Security Policy") && faults.push(message.text()));

  const actions = {
    open: async url => (await page.goto(url)).status(),
    resize: (width, height) => page.setViewportSize({ width, height }),
    waitFor: selector => page.locator(selector).first().waitFor(),
    evaluate: expression => page.evaluate(expression),
    requests: () => requests,
    faults: () => faults,
  };
  for await (const line of createInterface({ input: process.stdin })) {
    const [action, ...values] = JSON.parse(line);
    console.log(JSON.stringify({ result: await actions[action](...values) }));
  }
  await browser.close();
}

main().catch(error => {
  console.error(error);
  process.exit(1);
});

/** Opens pages in a headless Chromium that is cut off from the network. */
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { afterAll } from "vitest";
import { describeWith, onPath } from "./needs.ts";

const executablePath = onPath("chromium", "chromium-browser", "google-chrome");
const args = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** `body` is given `open(file)`, which returns the page, its uncaught errors and the addresses that it asked for. */
export const describeWithBrowser = (title, body) =>
  describeWith("chromium", executablePath, title, () => {
    let browser: Promise<Browser> | undefined;
    // A new tab is a new process, which costs more than most tests do.
    let tab: Promise<Page> | undefined;
    afterAll(async () => (await browser)?.close());
    body(async (file) => {
      browser ??= import("playwright-core").then(({ chromium }) => chromium.launch({ executablePath, args }));
      tab ??= browser.then((one) => one.newPage());
      const page = await tab;
      const [errors, requests] = [[], []];
      const url = pathToFileURL(file).href;
      page.removeAllListeners("pageerror").on("pageerror", (error) => errors.push(error.message));
      await page.unrouteAll();
      await page.route("**/*", (route) => {
        if (route.request().url() === url) return route.continue();
        requests.push(route.request().url());
        return route.abort();
      });
      await page.setViewportSize({ width: 1000, height: 800 });
      await page.goto(url);
      return { page, errors, requests };
    });
  });

import { defineConfig } from "vite";

export default defineConfig({
  base: "./",
  build: {
    // The server embeds these files by name.
    rolldownOptions: { output: { entryFileNames: "app.js", assetFileNames: "app[extname]" } },
    license: { fileName: "licenses.txt" },
    modulePreload: false,
  },
});

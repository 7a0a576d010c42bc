import { requireFile } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { flag, text } from "../parameters.ts";
import { label } from "../results/frame.ts";

const [READ_BITS, RUN_BITS, OWNER_RUNS] = [0o444, 0o111, 0o100];

export const setExecutable = defineAction({
  name: "setExecutable",
  tool: "set_executable",
  description: "chmod +x a file, or -x with executable:false.",
  level: "medium",
  extension: true,
  parameters: { filename: text(), executable: flag() },
  paths: { filename: "write" },
  async plan({ filename: file, executable = true }, { view, task }) {
    const { mode } = requireFile(file);
    const subject = `setExecutable ${label(file)}`;
    if (process.platform === "win32") return { text: `${subject}: nothing changes, as Windows has no such mode.` };
    // Only those who may read a file are let run it.
    const wanted = executable ? mode | OWNER_RUNS | ((mode & READ_BITS) >> 2) : mode & ~RUN_BITS;
    if (wanted === mode) return { text: `${subject}: it is already ${executable ? "" : "not "}executable.` };
    await view.files.pinLarge(file.path, task);
    view.files.setMode(file.path, wanted);
    return { text: `${subject}: it becomes ${executable ? "" : "not "}executable.`, isRoutine: true };
  },
});

// Runs before each test file under Wine, which is laxer than Windows about read-only, open and append-only files.
import { enforceWindowsRules } from "./windows-rules.js";

enforceWindowsRules();

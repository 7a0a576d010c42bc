import { render } from "preact";
import { App } from "./app.tsx";
import { signIn } from "./base/api.ts";
import "./styles/base.css";
import "./styles/layout.css";
import "./styles/review.css";
import "./styles/code.css";
import "./styles/markup.css";

// A new link pasted into this tab changes only the fragment, which loads nothing by itself.
addEventListener("hashchange", () => location.reload());
render(<App wanted={await signIn()} />, document.body);

import { render } from "preact";
import { Card } from "./card.tsx";
import { connect } from "./host.ts";
import "../styles/base.css";
import "../styles/layout.css";
import "../styles/review.css";
import "../styles/code.css";
import "../styles/markup.css";
import "../styles/card.css";

render(<Card id={await connect()} />, document.body);

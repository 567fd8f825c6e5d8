import { render } from "preact";
import { App } from "./app.tsx";
import { ResetPassword } from "./screens/reset-password.tsx";
import "./styles/base.css";
import "./styles/layout.css";
import "./styles/forms.css";
import "./styles/data.css";
import "./styles/activity.css";
import "./styles/grants.css";
import "./styles/records.css";

const root = document.getElementById("app");
if (root) render(location.pathname.endsWith("/reset-password") ? <ResetPassword /> : <App />, root);

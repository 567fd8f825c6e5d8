import { type ComponentType, render } from "preact";
import { App } from "./app.tsx";
import { AcceptInvitation } from "./screens/accept-invitation.tsx";
import { ResetPassword } from "./screens/reset-password.tsx";
import "./styles/base.css";
import "./styles/layout.css";
import "./styles/forms.css";
import "./styles/data.css";
import "./styles/activity.css";
import "./styles/grants.css";
import "./styles/records.css";
import "./styles/record.css";
import "./styles/record-form.css";
import "./styles/import.css";
import "./styles/declared.css";
import "./styles/mail.css";
import "./styles/domains.css";

/** The pages that a mail leads to. Each needs its own copy of index.html, which scripts/build.js makes. */
const DOORSTEPS: Record<string, ComponentType> = {
  "/admin/reset-password": ResetPassword,
  "/admin/invite": AcceptInvitation,
};

const Screen = DOORSTEPS[location.pathname] ?? App;
const root = document.getElementById("app");
if (root) render(<Screen />, root);

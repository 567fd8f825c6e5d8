// All that the gateway uses of bcryptjs. The build bundles this into bcrypt.js, beside it.
export { compareSync } from "bcryptjs";
